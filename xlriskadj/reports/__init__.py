"""A report of tables, notes and charts, and its layout on sheets."""
