"""Backlogs kept as tables. Text files, workbooks and DataFrames all become a `Sheet` first.

`reading` joins the two halves: the strict `reader`, and the `adviser` above it.
"""
