"""Parameter and model error in an estimated percentile (Frankland et al., section 2)."""
