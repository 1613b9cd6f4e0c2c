"""Whole results: the printed summary, the stored JSON and the result folder."""
