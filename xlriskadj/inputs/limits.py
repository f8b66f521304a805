"""The stated limits. Each is well above real use, and is checked before any long work starts."""

from dataclasses import dataclass

from xlriskadj.errors import InputError, Problem


@dataclass(frozen=True)
class Limit:
    """At most `most` of `what`. `remedy` ends the refusal."""

    what: str
    most: int
    remedy: str

    def check(self, count: float, where: str = "") -> None:
        """Refuse a count past the limit."""
        if count > self.most:
            shown = f"{count:,.0f}" if count < 1e15 else f"{count:.3g}"
            message = f"{shown} {self.what} are more than the limit of {self.most:,}. {self.remedy}"
            raise InputError(Problem(where, message))


PERIODS = Limit("periods", 2_400, "Use longer periods, such as years for months.")
GROUPS = Limit("groups", 50_000, "Split the run by portfolio.")
PATHS = Limit("paths", 100_000_000, "Ask for fewer.")
PROXY_TERMS = Limit("proxy terms", 2_000, "Lower the degree, or use fewer drivers.")
AGE_BANDS = Limit("age bands", 200, "Use wider bands.")
RANGE_CELLS = Limit("cells in one argument", 5_000_000, "Give a smaller range.")
SHEET_CELLS = Limit(
    "cells from A1 to the last one in use", 50_000_000, "Clear any stray cell far from the table."
)
UNPACKED_BYTES = Limit("bytes of unpacked content", 1_000_000_000, "Copy the input sheets to a new file.")
XML_ENTITIES = Limit("XML entities", 0, "Save or download the file again.")
