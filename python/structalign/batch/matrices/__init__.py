"""All against all.

Every pair is aligned as `align` would align it. Clusters and a tree follow from the table of TM-scores or p-values.
"""
