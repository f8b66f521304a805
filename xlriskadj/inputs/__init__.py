"""Cells, sheets and files, turned into checked values and tables."""
