"""Long runs. Each reads named tables and returns a report, for a Ribbon button or the command line."""
