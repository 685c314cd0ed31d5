"""Backlogs kept as tables. Text files, workbooks and DataFrames all become a `Sheet` first."""
