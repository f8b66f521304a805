"""The template workbooks, built by code. The built files are shipped in `workbook_templates/`."""
