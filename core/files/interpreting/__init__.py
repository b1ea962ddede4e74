"""From a table of named columns to tracks: which column is what, in which units and axes."""
