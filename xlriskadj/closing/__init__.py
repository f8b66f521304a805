"""The quarter close: checked input tables in, the risk adjustment and its disclosures out."""
