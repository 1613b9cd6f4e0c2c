"""Scoring an alignment that something else made."""
