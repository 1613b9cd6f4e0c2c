"""Finding a query's relatives.

By TM-score, every target is superposed, and given up once it is clearly too poor. By E-value, the library's codes pick
a few domains in a hundred; those are superposed and scored, and the score is set against chance.
"""
