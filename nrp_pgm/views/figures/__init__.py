"""Figures of one run or one problem, drawn with matplotlib."""
