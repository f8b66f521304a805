"""A line of the doctor's report, on any host."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """What one check found. `remedy` is empty where all is well."""

    subject: str
    detail: str
    remedy: str = ""
