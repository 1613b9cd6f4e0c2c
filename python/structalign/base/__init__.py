"""What every layer needs, and that knows nothing of molecules: errors, records and their columns, threads, progress,
locks, the machine's limits, and files that appear whole or not at all.
"""
