"""`search_site`: a few residues in any order, with their side chains; the chance of a match; and its hits."""
