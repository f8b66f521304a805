"""The Society of Actuaries' table repository, whose tables come as XTbML or as CSV."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block, Cell, is_blank
from xlriskadj.inputs.limits import XML_ENTITIES
from xlriskadj.inputs.notation import written_number
from xlriskadj.inputs.published import results
from xlriskadj.inputs.published.results import Point
from xlriskadj.inputs.published.source import Found, Imported, Source, choose

_MORTALITY = r"mortality|\bcso\b|\bcet\b|life table"
_OTHER_KINDS = {
    r"projection|improvement|scale": "a mortality improvement scale",
    r"termination voluntary|lapse|persistency": "a lapse table",
    r"selection factor": "selection factors",
}


class _Row(NamedTuple):
    """An age, its place in the file, and its rates by duration. A table by age alone has one rate a row."""

    age: Cell
    place: str
    points: list[Point]


@dataclass
class _Table:
    """One table of a file.

    Attributes:
        description: What the file says of the table.
        scaling: The file's scaling factor, which is 0 for plain rates.
        axes: The name of each axis, such as Age and Duration.
        axis_ends: The last value that the file states for each axis.
        rows: A row for each value of the first axis.
    """

    description: str = ""
    scaling: str = "0"
    axes: list[str] = field(default_factory=list)
    axis_ends: list[str] = field(default_factory=list)
    rows: list[_Row] = field(default_factory=list)

    @property
    def is_select(self) -> bool:
        """Whether the rates depend on the duration since entry as well."""
        return len(self.axes) == 2 and "duration" in self.axes[1].lower()


@dataclass(frozen=True)
class _File:
    """The name that a file gives its tables, the type of content that it states, and the tables."""

    name: str
    content_type: str
    tables: list[_Table]

    @property
    def select_tables(self) -> list[_Table]:
        return [table for table in self.tables if table.is_select]

    @property
    def ultimate_table(self) -> _Table | None:
        """The table with a single axis, if there is just one such."""
        single = [table for table in self.tables if len(table.axes) == 1]
        return single[0] if len(single) == 1 else None


def recognise(source: Source) -> Found | None:
    """Any XML is taken for XTbML. A CSV file is known by the labels on its first lines."""
    if source.is_markup:
        file = _from_xtbml(source)
    elif re.search(r"Table Identity:|Content Type:", source.text[:5000], re.IGNORECASE):
        _, block = next(source.sheets())
        file = _from_csv(block)
    else:
        return None
    kind, what = _classify(file.content_type)
    return Found(
        what=f'{what} ("{file.name}", {file.content_type})',
        kind=kind,
        options=("table", "issue_age"),
        read=lambda: _mortality(source, file),
    )


def _classify(content_type: str) -> tuple[str, str]:
    """The kind of import that takes this type of content, which is empty if none does, and it in words."""
    for pattern, what in _OTHER_KINDS.items():
        if re.search(pattern, content_type, re.IGNORECASE):
            return "", what
    if re.search(_MORTALITY, content_type, re.IGNORECASE):
        return "mortality", "a mortality table"
    return "", "a table of another kind"


def _from_xtbml(source: Source) -> _File:
    from defusedxml import DefusedXmlException, ElementTree

    XML_ENTITIES.check(source.text.count("<!ENTITY"), source.path.name)
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", source.text))
    except (ParseError, DefusedXmlException) as error:
        message = f"is not sound XML ({error}). Download it again."
        raise InputError(Problem(source.path.name, message)) from None
    if root.tag.rpartition("}")[2] != "XTbML":
        message = "holds XML or a web page, but not XTbML. Download it again."
        raise InputError(Problem(source.path.name, message))
    tables = [_xml_table(table, number) for number, table in enumerate(root.iterfind("{*}Table"), 1)]
    return _File(name=_text(root, "TableName"), content_type=_text(root, "ContentType"), tables=tables)


def _text(element: Element, name: str) -> str:
    """The text of the first element of that name within `element`, on one line. It is empty if none."""
    return " ".join((element.findtext(f".//{{*}}{name}") or "").split())


def _xml_table(table: Element, number: int) -> _Table:
    axes = table.findall(".//{*}AxisDef")
    return _Table(
        description=_text(table, "TableDescription"),
        scaling=_text(table, "ScalingFactor") or "0",
        axes=[_text(axis, "AxisName") or _text(axis, "ScaleType") for axis in axes],
        axis_ends=[_text(axis, "MaxScaleValue") for axis in axes],
        rows=list(_xml_rows(table, number)),
    )


def _xml_rows(table: Element, number: int) -> Iterator[_Row]:
    """Each Y element holds a rate. Its attribute t is the age, or the duration if its Axis gives the age."""
    for axis in table.iterfind("{*}Values/{*}Axis"):
        rates = axis.findall(".//{*}Y")
        if "t" in axis.attrib:
            place = f"table {number}, age {axis.get('t')}"
            points = [_xml_point(rate, rate.get("t"), f"{place}, duration {rate.get('t')}") for rate in rates]
            yield _Row(age=axis.get("t"), place=place, points=points)
        else:
            for rate in rates:
                place = f"table {number}, age {rate.get('t')}"
                yield _Row(age=rate.get("t"), place=place, points=[_xml_point(rate, 1, place)])


def _xml_point(element: Element, duration: Cell, place: str) -> Point:
    """An element's rate. XML writes numbers in one way only, with a decimal point."""
    text = (element.text or "").strip()
    rate = float(text) if re.fullmatch(r"[0-9]+\.[0-9]+", text) else text
    return Point(label=duration, rate=rate, label_place=place, rate_place=place)


def _from_csv(block: Block) -> _File:
    """The file's facts come first. Each table then has a line "Table #", its facts, a header and rates."""
    facts: dict[str, str] = {}
    tables: list[_Table] = []
    header: int | None = None
    for row, cells in enumerate(block.rows):
        label = values.fold(str(cells[0] or "")).rstrip(":")
        texts = [str(cell).strip() for cell in cells[1:] if not is_blank(cell)]
        if label == "table#":
            tables.append(_Table())
            header = None
        elif not tables:
            facts[label] = " ".join(texts)
        elif header is not None and (label or texts):
            tables[-1].rows.append(_csv_row(block, header, row))
        elif label == "row\\column":
            header = row
        else:
            _note_fact(tables[-1], label, texts)
    return _File(
        name=facts.get("tablename", ""),
        content_type=facts.get("contenttype", "no content type"),
        tables=tables,
    )


def _note_fact(table: _Table, label: str, texts: list[str]) -> None:
    """Keep what a line above a table's header says of it, if that is needed."""
    if label == "tabledescription":
        table.description = " ".join(texts)
    elif label == "scalingfactor":
        table.scaling = "".join(texts) or "0"
    elif label.endswith(">axisname"):
        table.axes = texts
    elif label.endswith(">maxscalevalue"):
        table.axis_ends = texts


def _csv_row(block: Block, header: int, row: int) -> _Row:
    durations, cells = block.rows[header], block.rows[row]
    points = [
        Point(
            label=durations[column],
            rate=cells[column],
            label_place=block.where(header, column),
            rate_place=block.where(row, column),
        )
        for column in range(1, len(cells))
        if not (is_blank(durations[column]) and is_blank(cells[column]))
    ]
    return _Row(age=cells[0], place=block.where(row, 0), points=points)


def _mortality(source: Source, file: _File) -> Imported:
    """The rates of a table by age or, with --issue-age, those of a life that entered at that age."""
    table = _pick_table(file, source.options.table)
    _check_axes(table)
    if source.options.issue_age is not None:
        return _from_issue_age(source, file, table=table, issue_age=source.options.issue_age)
    if table.is_select:
        raise InputError("that table holds select rates. Pick the age at entry with --issue-age.")
    points = _by_age(table)
    above_one = [point for point in points if _is_above_one(point.rate)]
    if 2 * len(above_one) > len(points):
        raise InputError(
            "holds figures above 1, such as numbers of lives or of "
            "deaths, or rates per mille. Give a table of mortality rates as fractions."
        )
    description = f"{file.name}: ultimate rates" if file.select_tables else file.name
    return results.mortality(points, description, _early_end(source, table))


def _pick_table(file: _File, number: str | None) -> _Table:
    """The table that --table numbers. Without it, an ultimate table is taken if all the rest are select."""
    if not file.tables:
        raise InputError("holds no table of rates. Download it again.")
    ultimate = file.ultimate_table
    if number is None and ultimate is not None and len(file.select_tables) == len(file.tables) - 1:
        return ultimate
    numbered = {str(place): table for place, table in enumerate(file.tables, 1)}
    listed = "; ".join(f"{place} ({table.description.rstrip('.')})" for place, table in numbered.items())
    return numbered[choose("table", number, choices=list(numbered), what="tables", listed=listed)]


def _check_axes(table: _Table) -> None:
    starts_with_age = len(table.axes) > 0 and "age" in table.axes[0].lower()
    if starts_with_age and (len(table.axes) == 1 or table.is_select):
        return
    axes = " and ".join(table.axes).lower() or "no named axis"
    raise InputError(f"holds rates by {axes}. Give a table by age, or by age and duration.")


def _is_above_one(rate: Cell) -> bool:
    """Whether the cell holds a number that exceeds 1, whichever mark is its decimal point."""
    return min(written_number(str(rate)).readings.values(), default=0) > 1


def _plain_rows(table: _Table) -> list[_Row]:
    """The table's rows. It is refused if its rates are scaled."""
    if values.number(table.scaling) != 0:
        raise InputError(
            f"has the scaling factor {table.scaling}. Give a table of plain rates, with factor 0."
        )
    return table.rows


def _early_end(source: Source, table: _Table) -> list[str]:
    """A warning if the table stops before its stated last age, as some whole ones do.

    XML that is cut short does not parse. CSV that is cut short ends within a line, and is refused.
    """
    if not table.axis_ends or not table.rows:
        return []
    last_age = str(table.rows[-1].age).strip()
    if not last_age.isdigit():
        return []
    reached, stated = int(last_age), values.number(table.axis_ends[0])
    if reached >= stated:
        return []
    fault = f"stops at age {reached}, but says that it runs to {stated:g}"
    if not source.text.rstrip(" \t").endswith((">", "\n", "\r")):
        raise InputError(f"{fault}, and its last line is unfinished. Download it again.")
    return [f"Warning: the table {fault}. Check that it covers the ages that you need."]


def _by_age(table: _Table) -> list[Point]:
    """The points of a table that has one rate for each age."""
    points = []
    for row in _plain_rows(table):
        if len(row.points) != 1:
            message = f"this row has {len(row.points)} rates, not one. Download the file again."
            raise InputError(Problem(row.place, message))
        points.append(row.points[0]._replace(label=row.age, label_place=row.place))
    return points


def _from_issue_age(source: Source, file: _File, *, table: _Table, issue_age: str) -> Imported:
    """The select rates of a life that entered at `issue_age`, and then any ultimate rates.

    The `table` that was picked serves for its own part, and the file's other tables for the other part.
    """
    if table.is_select:
        select, ultimate = [table], file.ultimate_table
    else:
        select, ultimate = file.select_tables, table
    points, first_ultimate_age = _select_points(select, issue_age)
    if ultimate is not None:
        points += [point for point in _by_age(ultimate) if results.age(point.label) >= first_ultimate_age]
    description = f"{file.name}: select from age {issue_age}, then ultimate"
    return results.mortality(points, description, _early_end(source, ultimate or table))


def _select_points(tables: list[_Table], issue_age: str) -> tuple[list[Point], float]:
    """The select rates by attained age of a life that entered at `issue_age`, and the age after the last."""
    if not tables:
        raise InputError("holds no select rates. Leave out --issue-age.")
    rows = [row for table in tables for row in _plain_rows(table)]
    by_age = {str(row.age).strip(): row for row in rows}
    if not rows or len(by_age) < len(rows):
        raise InputError("holds no single row of select rates for each age. Pick a table with --table.")
    ages = list(by_age)
    age = choose(
        "issue-age", issue_age, choices=ages, what="ages at entry", listed=f"{ages[0]} to {ages[-1]}"
    )
    by_duration = list(by_age[age].points)
    first_duration = min((values.number(point.label) for point in by_duration), default=0)
    while by_duration and is_blank(by_duration[-1].rate):
        by_duration.pop()
    entry_age = results.age(age)
    points = [
        point._replace(label=entry_age + values.number(point.label) - first_duration) for point in by_duration
    ]
    return points, entry_age + len(points)
