"""What follows from chains and alignments, whichever method made them."""
