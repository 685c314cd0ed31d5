"""The sections of the benchmark, a module for each topic. Each lists its own in `SECTIONS`."""
