"""Which chain goes with which, and how alike two complexes are."""
