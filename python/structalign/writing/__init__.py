"""Results as text, tables, structure files and pictures.

`summary` decides what is said about each kind of alignment, and the terminal, JSON, notebooks and the report all show
that. `folder` gathers the files of a result, which appear together or not at all.
"""
