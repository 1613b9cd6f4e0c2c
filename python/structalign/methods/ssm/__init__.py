"""Secondary-structure matching.

Helices and strands become vectors, and the largest sets that lie alike in two chains give a first superposition.
Elements that match throughout the family form groups. The C-alphas are then matched outwards from those groups, for
the highest Q-score.
"""
