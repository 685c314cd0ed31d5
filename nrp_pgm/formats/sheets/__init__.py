"""Grids of cells, in CSV files and workbooks, whatever they hold: a backlog, a front or a plan."""
