"""Proxy models: polynomials fitted to heavy-model runs, and simulated (Frankland et al., section 4)."""
