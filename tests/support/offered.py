"""Everything that a user's program or workbook can come to rely on, a line for each.

`python -m tests.support.offered` prints the lines that `released.txt` lacks. Add them at each release.
"""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import typer.main

import xlriskadj
import xlriskadj.jobs
from xlriskadj._package import import_submodules
from xlriskadj.cli import app
from xlriskadj.closing.reading.tables import all_settings, all_tables
from xlriskadj.inputs.files import open_book
from xlriskadj.inputs.specs import Field, TableSpec
from xlriskadj.jobs.job import Sources, jobs
from xlriskadj.reports.model import Facts, Table
from xlriskadj.templates._template import templates
from xlriskadj.udfs._catalogue import catalogue

RELEASED = Path(__file__).parents[1] / "released.txt"
_KEYED_BY_NAME = ("outputs.", "outputs.*.fits.", "ra.biting_scenario.", "capital.biting_scenario.")


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


def names():
    """Commands and flags, templates, Python's functions, worksheet functions, and every job's inputs."""
    import_submodules("xlriskadj.cli")
    yield from _commands(typer.main.get_command(app), "xlriskadj")
    yield from (f"template {name}" for name in templates())
    for name in xlriskadj.__all__:
        yield f"python {name}"
        if inspect.isfunction(found := getattr(xlriskadj, name)):
            for place, item in enumerate(inspect.signature(found).parameters.values(), 1):
                default = f" = {item.default}" * (item.default is not item.empty)
                yield f"python {name} {place} {item.name}{default}"
    for function in catalogue().values():
        yield from (f"function {function.name} {n} {_named(x)}" for n, x in enumerate(function.arguments, 1))
    yield from (f"setting {_named(field)}" for field in all_settings())
    yield from (f"column {table.name} {_named(x)}" for table in all_tables() for x in table.columns)
    for module in pkgutil.walk_packages(xlriskadj.jobs.__path__, "xlriskadj.jobs."):
        job = module.name.split(".")[2]
        reads_packs = job in ("accounts", "verify")
        for found in () if reads_packs else vars(importlib.import_module(module.name)).values():
            if isinstance(found, TableSpec):
                yield from (f"column {found.name} {_named(x)}" for x in found.columns)
            elif isinstance(found, tuple) and all(isinstance(x, Field) for x in found):
                yield from (f"job-setting {job} {_named(x)}" for x in found)


def function_layouts():
    """What each function's example returns: one value, or a table's size and the places of its labels."""
    for function in catalogue().values():
        if any(argument.is_reference for argument in function.arguments):
            continue
        result = function(*function.example)
        if not isinstance(result, list):
            yield f"returns {function.name} one value"
            continue
        yield f"returns {function.name} {len(result)} by {len(result[0])}"
        edges = [((1, n), x) for n, x in enumerate(result[0], 1)]
        edges += [((n, 1), row[0]) for n, row in enumerate(result[1:], 2)]
        yield from (f"returns {function.name} {place} {x}" for place, x in edges if isinstance(x, str) and x)


def job_results(name):
    """A job's JSON keys and result sheets, on its template. The closing also rolls a group forward."""
    job = jobs()[name]
    runs = [Sources(open_book(templates()[job.template].shipped_file))]
    if job.takes_prior:
        last = xlriskadj.close(templates()["closing-group"].shipped_file)._book()
        runs.append(Sources(open_book(templates()["closing-group-next"].shipped_file), last))
    for sources in runs:
        report = job.run(sources)
        yield from (f"json {name} {key}" for key in _keys(report.summary))
        for sheet in report.sheets:
            yield f"sheet {name} {sheet.name}"
            for part in () if " Stored " in sheet.name or " Prior " in sheet.name else sheet.parts:
                if isinstance(part, Table):
                    labels = [
                        f"{n} {x.header}" for n, x in enumerate(part.columns, 1) if not x.header.isdigit()
                    ]
                else:
                    labels = [x.label for x in part.facts] if isinstance(part, Facts) else []
                title = re.sub(r"\d{4}-\d\d-\d\d", "DATE", part.title)
                yield from (f"sheet {name} {sheet.name}: {title}: {label}" for label in labels)


def _named(item):
    return item.name + f" = {item.default}" * item.optional


def _commands(command, path):
    flags = [flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")]
    yield from (f"command {path} {flag}".strip() for flag in ["", *flags])
    for name, below in getattr(command, "commands", {}).items():
        yield from _commands(below, f"{path} {name}")


def _keys(value, path=""):
    if isinstance(value, Mapping):
        named_by_user = path in _KEYED_BY_NAME
        for key, item in value.items():
            yield path + ("*" if named_by_user else key)
            yield from _keys(item, f"{path}{'*' if named_by_user else key}.")
    elif isinstance(value, Sequence) and not isinstance(value, str):
        for item in value[:3]:
            yield from _keys(item, path)


if __name__ == "__main__":
    lines = [*names(), *function_layouts(), *(line for name in jobs() for line in job_results(name))]
    known = released()
    print(*(line for line in dict.fromkeys(lines) if line not in known), sep="\n")
