"""From what the user named to files.

A name may be a path with a chain and ranges after it, a database id, or something that stands for many: a folder, a
list or an archive. Archives are read in memory, one member at a time.
"""
