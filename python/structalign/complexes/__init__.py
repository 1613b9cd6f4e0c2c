"""Which chain goes with which, and how alike two complexes are.

Every pair of similar chains proposes a superposition of the whole. Under each of the best, neighbouring chains are
aligned and assigned one to one, and all their pairs are fitted together. The highest TM-score wins.
"""
