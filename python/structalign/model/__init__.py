"""What a structure and an alignment are.

A `Structure` is a table with a row for each residue, of one chain or of a whole complex. Its other atoms stay in
their file until something asks for them. An `Aligned` says which residues of several structures share a column, and
how each structure is moved onto the first. The public `Chain` and `Complex` are views of a `Structure`.
"""
