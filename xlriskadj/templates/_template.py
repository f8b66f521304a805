"""What a template is. A module of this package declares one with `register`."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from xlriskadj._package import import_submodules, shipped_folder
from xlriskadj.reports.xlsx import Writer

_TEMPLATES: dict[str, "Template"] = {}
_CREATED = dt.datetime(2026, 1, 1)  # Fixed, so that the same code gives the same file.
_CURRENT_EXCEL_ENGINE = 191029


@dataclass(frozen=True)
class Template:
    """`name` is what `xlriskadj new` takes, and `fill` adds the sheets to an empty workbook."""

    name: str
    description: str
    fill: Callable[[Writer], None]

    @property
    def shipped_file(self) -> Path:
        return shipped_folder("workbook_templates") / f"{self.name}.xlsx"

    def build(self) -> bytes:
        """The workbook before its formulas' values are stored."""
        writer = Writer()
        writer.book.set_properties({"title": self.description, "created": _CREATED})
        # Excel recalculates a file from an older engine on opening, which without the add-in gives #NAME?.
        writer.book.set_calc_mode("auto", calc_id=_CURRENT_EXCEL_ENGINE)
        writer.book.calc_on_load = False
        self.fill(writer)
        return writer.finish()


def register(template: Template) -> Template:
    _TEMPLATES[template.name] = template
    return template


def templates() -> Mapping[str, Template]:
    """Every template, by name."""
    import_submodules("xlriskadj.templates")
    return dict(sorted(_TEMPLATES.items()))
