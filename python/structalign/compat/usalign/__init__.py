"""US-align's and TM-align's command line: its `options`, the `alignments` they ask for, its `printout` and `files`."""
