"""Where the functions and jobs run: Excel, LibreOffice and plain files."""
