"""Many pairs at once.

`library` stores chains, `matrices` aligns all against all, and `searching` finds a query's relatives. The last two
cut their work into tiles, which `jobs` runs.
"""
