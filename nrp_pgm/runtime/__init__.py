"""What every algorithm runs on: compiled kernels, random streams, clocks, limits and progress."""
