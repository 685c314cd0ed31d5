"""The strict reader. It follows the headings and the options, and reports faults as data.

A sheet becomes a `Grid` of columns, a `Layout` gives them roles, and a `Backlog` reads the rows.
"""
