"""From a file's bytes to a table of atoms, or to the rows of an alignment.

The content decides the format, not the file's name. Every reader can stop at the C-alphas, and skip the other lines.
"""
