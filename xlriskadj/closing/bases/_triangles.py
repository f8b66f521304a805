"""The triangles that a closing names, each with its model and its date checked."""

import datetime as dt
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from xlriskadj.closing.bases._basis import Context, fault
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.claims.chain_ladder import ChainLadder
from xlriskadj.core.claims.mack import Mack
from xlriskadj.core.claims.triangle import Triangle
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.tables import Record, Table, unknown_name
from xlriskadj.inputs.triangles.labels import Label
from xlriskadj.inputs.triangles.selections import EXCLUSIONS, FACTORS, PRIORS, read_priors, read_selections
from xlriskadj.inputs.triangles.shape import FREQUENCY_NAMES
from xlriskadj.inputs.triangles.table import TRIANGLES, TriangleReader
from xlriskadj.inputs.values import fold

TABLES = (TRIANGLES, FACTORS, EXCLUSIONS, PRIORS)


@dataclass(frozen=True, eq=False)
class Line:
    """A projected triangle. `mack` and `payments`, of shape (origins, periods), follow any prior ultimates.

    `form` says how its amounts were read, and on what ground.
    """

    name: str
    origins: list[Label]
    form: str
    mack: Mack
    payments: FloatArray
    has_priors: bool

    @property
    def choices(self) -> dict[str, bool]:
        """Which kinds of choice were made on it, by the words that a message uses."""
        chosen, steps = self.mack.ladder.selections, len(self.triangle.developments) - 1
        return {
            "selected factors": any(step < steps for step in chosen.factors),
            "a tail": any(step >= steps for step in chosen.factors),
            "selected sigmas or standard errors": bool(chosen.sigmas or chosen.errors),
            "exclusions": bool(chosen.excluded),
            "priors": self.has_priors,
        }

    @property
    def triangle(self) -> Triangle:
        return self.mack.ladder.triangle

    @property
    def length(self) -> int:
        """The months in a development period."""
        return 12 // self.triangle.periods_per_year

    def periods(self, origins: Collection[int]) -> int:
        """How many periods those origins have left to run, and at least one."""
        return max(int(self.mack.ladder.future[max(origins)].sum()), 1)


def triangle_name(record: Record, column: str, table: Table) -> str:
    """The triangle that a row of `Risks` names. Where there is only one, the row need not."""
    names = list(dict.fromkeys(table["triangle"]))
    if not names:
        raise fault(
            record, column, "add a table Triangles, with columns triangle, origin, development and amount."
        )
    if record[column] is None and len(names) > 1:
        raise fault(
            record, column, f"is blank, and there are several triangles. Name one of: {', '.join(names)}."
        )
    name: str = record[column] or names[0]
    if name not in names:
        raise fault(record, column, unknown_name("triangle", name, names))
    return name


def read_lines(used: Collection[str], date: dt.date, context: Context, problems: Problems) -> dict[str, Line]:
    """Those of the `used` triangles that have no fault."""
    table, factors, exclusions, priors = (context.tables[spec.name] for spec in TABLES)
    triangles: dict[str, Triangle | None] = {}
    readers = {}
    for (name,), rows in table.rows_by("triangle").items():
        triangles[name] = None
        if name not in used:
            where = table.where(rows[0], "triangle")
            if alike := [other for other in used if _letters(other) == _letters(name)]:
                problems.add(
                    where, f'"{name}" looks like "{alike[0]}". Spell it so, or give it another name.'
                )
            context.warnings.append(f'{where}: no row of Risks uses "{name}".')
            continue
        with problems.at(f'Triangle "{name}"'):
            readers[name] = TriangleReader(table, name, rows)
            triangles[name] = _triangle(readers[name], date, context)
    selections = read_selections(factors, exclusions, triangles, problems, context.settings["diagonals"])
    ultimates = read_priors(priors, triangles, problems)
    lines = {}
    for name, triangle in triangles.items():
        if triangle is not None:
            with problems.at(f'Triangle "{name}"'):
                ladder = ChainLadder(triangle, selections[name]).on_priors(ultimates.get(name))
                reader = readers[name]
                form = reader.stated("form") or 'cumulative, as no "form" is given'
                lines[name] = Line(
                    name, reader.origins, form, Mack(ladder), ladder.payments(), name in ultimates
                )
    return lines


def _letters(name: str) -> str:
    return fold(unicodedata.normalize("NFKC", name)).strip(".,;:")


def _triangle(reader: TriangleReader, date: dt.date, context: Context) -> Triangle:
    """Without a form it is cumulative, and where nothing shows its frequency it has the closing's."""
    if reader.stated("form") is None:
        reader.refuse_increments()
    frequency = FREQUENCY_NAMES[context.periods_per_year]
    triangle = reader.triangle(context.warnings.append, "cumulative", frequency)
    where, months = reader.table.where(reader.rows[0], "origin"), reader.diagonal_months(triangle)
    eve = date - dt.timedelta(days=1)  # The first of a month stands for the end of the one before.
    if months is None:
        if context.periods_per_year > 1 and reader.stated("frequency") is None:
            context.warnings.append(
                f'{where}: the developments of "{reader.name}" are taken to be {frequency}, as the '
                'closing\'s periods are. Say what they are, in a column "frequency".'
            )
    elif 12 * eve.year + eve.month - 1 not in months:
        dates = " to ".join(dict.fromkeys(f"{x // 12}-{x % 12 + 1:02}" for x in (months[0], months[-1])))
        found = f"the labels put the last diagonal in {dates}, but the valuation date is {date}."
        if reader.dated:
            raise InputError(Problem(where, f"{found} Give the triangle as it stood on that date."))
        context.warnings.append(
            f'{where}: in "{reader.name}", {found} It is taken to stand on the valuation date, which is '
            "right only if the labels are not calendar periods. Otherwise give that date's triangle."
        )
    return triangle
