"""Chains, and the plain record of an alignment."""
