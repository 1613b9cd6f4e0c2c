"""`search`: one pipeline of candidates, alignment, score and filter, and its hits as objects, tables and pages.

`pipeline` runs the stages. They are `local_stages` for a search by E-value, and `whole_chains` for one by TM-score.
"""
