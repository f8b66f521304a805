"""Published files, as downloaded, into plain tables. `import_table` is the one way in."""

from pathlib import Path
from typing import Literal, get_args

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.published import eiopa, hmd, ons, plain, policies, soa
from xlriskadj.inputs.published.source import Imported, Options, Source
from xlriskadj.inputs.values import Choice

__all__ = ["KINDS", "Imported", "Kind", "Options", "import_table"]

Kind = Literal["mortality", "experience", "curve"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_READERS = (soa.recognise, hmd.recognise, eiopa.recognise, ons.recognise, plain.recognise, policies.recognise)
_ACCEPTED = {
    "mortality": "a table of the Society of Actuaries (XTbML or CSV), a Human Mortality Database life table, "
    "the ONS national life tables, or columns named age and qx",
    "experience": "Human Mortality Database deaths and exposures, columns named year, age, deaths and "
    "exposure, or policy records (name their columns of dates with --entry and --exit)",
    "curve": "EIOPA's Term_Structures workbook, or columns named maturity and rate",
}


def import_table(kind: str, path: Path, options: Options | None = None) -> Imported:
    """The table of that kind in a file. Where there is a choice, an `InputError` lists it."""
    try:
        kind = Choice(KINDS)(kind)
    except InputError as error:
        raise error.at("KIND") from None
    source = Source(path, options or Options())
    found = next(filter(None, (recognise(source) for recognise in _READERS)), None)
    if found is None:
        raise InputError(Problem(path.name, f"is not a known form of {kind}. Give {_ACCEPTED[kind]}."))
    if found.kind != kind:
        remedy = f'Import it as "{found.kind}".' if found.kind else f"Give {_ACCEPTED[kind]}."
        raise InputError(Problem(path.name, f"holds {found.what}, not {kind}. {remedy}"))
    if idle := [name for name in source.options.given() if name not in found.options]:
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in idle)
        raise InputError(
            Problem(path.name, f"holds {found.what}, where {flags} picks nothing. Leave it out.")
        )
    try:
        return found.read()
    except InputError as error:
        raise error.at(path.name) from None
