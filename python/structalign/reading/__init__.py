"""From what the user named to structures.

Each stage has a folder, and `pipeline` takes a structure through them: `sources` finds the files, `content` unpacks
one, `formats` parses its atoms, `entries` tells its models apart, `polymers` repairs them and finds the chains, and
`selecting` keeps what was asked for. Only C-alphas are parsed at first, which is why reading is quick.
"""
