"""What every algorithm runs on: compiled kernels, random streams, limits and Ctrl-C."""
