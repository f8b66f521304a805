"""Flows that several tests share."""

import numpy as np

# Solved from the printed figures of Rodrigues 2023, chapter 4, with the sigma estimated there.
THESIS_FLOWS = [
    26164822, 23502425, 20895057, 18148350, 15397628, 12866909, 10315993,
    7803347, 5491799, 3542247, 2100980, 1092942, 454213, 134621,
]  # fmt: skip
THESIS_SIGMA = 0.006298827


def mixed_flows(periods):
    """Premiums first and claims later, so that the two partly hedge each other."""
    t = np.arange(1, periods + 1) / periods
    return 100 * np.exp(-2.4 * t) * (t / 0.3 - 1)
