"""From the bytes of each file format to a table of named columns, or for our JSON to tracks."""
