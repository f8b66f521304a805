"""The Excel host: the xlwings bridge and the add-in."""
