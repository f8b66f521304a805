"""What a template is. A module of this package declares one with `register`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from xlriskadj._package import import_submodules, shipped_folder
from xlriskadj.reports.xlsx import Writer

_TEMPLATES: dict[str, "Template"] = {}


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
        writer = Writer()
        self.fill(writer)
        return writer.finish()


def register(template: Template) -> Template:
    _TEMPLATES[template.name] = template
    return template


def templates() -> Mapping[str, Template]:
    """Every template, by name."""
    import_submodules("xlriskadj.templates")
    return dict(sorted(_TEMPLATES.items()))
