"""Gaps in a run of periods or maturities."""

from collections.abc import Iterable


def missing_numbers(present: Iterable[int], last: int) -> str:
    """The numbers from 1 to `last` that are absent, such as `3, 7 to 9`; empty if there are none."""
    spans, expected = [], 1
    for number in [*sorted({item for item in present if item <= last}), last + 1]:
        if number > expected:
            spans.append(str(expected) if number == expected + 1 else f"{expected} to {number - 1}")
        expected = number + 1
    return ", ".join(spans[:6]) + ", ..." * (len(spans) > 6)
