"""Chains that are read once and searched often.

A library is a folder of segments of about a thousand chains, which are mapped into memory and never change. With its
C-alphas, each residue has a three-byte code of its surroundings. Aligning those codes needs no superposition, and tells
within microseconds whether a domain is worth a closer look.
"""
