"""Evaluation by difference, for a compiled sampler whose offspring are near each other.

units   the graph, with each want and the work that only it needs as one unit
draft   a release that is being changed. It knows the interactions, and no effort or satisfaction
ledger  the totals of a draft from its changes alone: counted, and offered to the archive
"""
