"""The heuristics that are no EDA."""
