"""How the RA has moved since the last closing, and how it is expected to run off. Start at `steps`."""
