"""What every layer needs: errors, records, threads, progress and whole files."""
