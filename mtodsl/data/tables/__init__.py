"""Data as people keep it: CSV files, workbooks, JSON and Python objects.

A reader makes a `Grid` of each sheet. `layout` finds what a grid gives, as `Piece`s. `assembly` reads their
cells as members and values, once it knows the sets and how each file writes its numbers.
"""
