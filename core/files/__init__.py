"""Read logs and keyframe files into tracks of plain arrays, and write tracks.

A file goes through `formats/` to a table, and through `interpreting/` to tracks, with the help of
`producers/`. `reading.py` joins those steps, and `writing/` goes the other way.
"""
