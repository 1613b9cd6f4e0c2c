"""The web server, with the `server` extra.

A request becomes a job, which is stored and then run in a process of its own, under limits of time and memory. Its
results are files, and they outlive a restart.
"""
