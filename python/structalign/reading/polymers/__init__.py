"""From one model's atoms to its chains.

A residue is a C-alpha, or a nucleotide's C3', that has a known name or is bonded to one that has. Molecules under one
id are parted where the file marks an end. Faults that would be misread, such as nanometres, are repaired first.
"""
