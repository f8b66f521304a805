"""The Human Mortality Database's text files: life tables, and deaths with exposures."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.published import results
from xlriskadj.inputs.published.results import Counts, Point
from xlriskadj.inputs.published.source import Found, Imported, Source, choose, sex_name

_HEADER = r"(?im)^[ \t]*Year[ \t]+Age[ \t]+(mx|Female|Cohort)\b.*"
_MISSING = "."
_YEAR = values.Within(1600, 2300, whole=True)


@dataclass(frozen=True)
class _File:
    """`rows` holds each line's number and its fields by column name, in lower case."""

    path: Path
    title: str
    rows: list[tuple[int, dict[str, str]]]

    @property
    def content(self) -> str:
        """What the title says that the file holds; without one, what its name says."""
        found = re.search(r"deaths|death rates|exposure|population size", self.title or self.path.name, re.I)
        return found[0].lower() if found else ""


def recognise(source: Source) -> Found | None:
    file = _parse(source)
    if file is None:
        return None
    if "qx" in file.rows[0][1]:
        what = "Human Mortality Database life tables"
        return Found(what, "mortality", ("year", "sex"), lambda: _life_table(file, source))
    usable = file.content in ("deaths", "exposure") and "cohort" not in (
        file.title.lower() + str(file.rows[0])
    )
    what = f'Human Mortality Database figures ("{file.title}")'
    options = ("year", "age", "sex", "exposures")
    return Found(what, "experience" if usable else "", options, lambda: _experience(file, source))


def _parse(source: Source) -> _File | None:
    text = source.text.replace("\r\n", "\n").replace("\r", "\n")
    header = re.search(_HEADER, text[:5000])
    if header is None or "\t" in header[0].strip():
        return None
    names, above = header[0].lower().split(), text[: header.start()]
    rows = []
    for number, line in enumerate(text[header.end() :].split("\n"), above.count("\n") + 1):
        if fields := line.split():
            if len(fields) != len(names):
                message = f"has {len(fields)} fields, not {len(names)}. Download the file again."
                raise InputError(Problem(f"{source.path.name}, line {number}", message))
            rows.append((number, dict(zip(names, fields, strict=True))))
    if not rows:
        raise InputError(Problem(source.path.name, "has no rows below its header. Download it again."))
    return _File(source.path, " ".join(above.split("Last modified")[0].split()).rstrip(", "), rows)


def _check_ages(rows: list[tuple[int, dict[str, str]]]) -> None:
    for number, row in rows:
        if "-" in row["age"]:
            message = f'has the band of ages {row["age"]}. Download the file by single ages ("1x1").'
            raise InputError(Problem(f"line {number}", message))


def _life_table(file: _File, source: Source) -> Imported:
    _check_ages(file.rows)
    sex = re.search(r"\b(Males|Females|Total)\b", file.title)
    if source.options.sex is not None:
        choose("sex", sex_name(source.options.sex), [sex_name(sex[0] if sex else None) or "unnamed"], "sexes")
    years = list(dict.fromkeys(row["year"] for _, row in reversed(file.rows)))
    listed = f"{years[-1]} to {years[0]}" if len(years) > 1 else ""
    year = choose("year", source.options.year, years, "life tables by year", listed)
    chosen = [(f"line {number}", row) for number, row in file.rows if row["year"] == year]
    points = [Point(row["age"], _figure(row["qx"]), line, line) for line, row in chosen]
    open_age = chosen[-1][1]["age"]
    notes = [f"The open age {open_age} is given as {open_age[:-1]}."] if open_age.endswith("+") else []
    return results.mortality(points, f"{file.title}, {year}", notes)


def _figure(text: str) -> float | str:
    """These files have a decimal point, and never group thousands."""
    return float(text) if re.fullmatch(r"[0-9]+\.[0-9]+", text) else text


def _experience(file: _File, source: Source) -> Imported:
    other = _partner(file, source)
    deaths, exposures = (file, other) if file.content == "deaths" else (other, file)
    sexes = [
        name for name in ("total", "female", "male") if name in file.rows[0][1] and name in other.rows[0][1]
    ]
    sex = choose("sex", sex_name(source.options.sex) or "total", sexes or ["none"], "sexes")
    counts, exposed = (_cells(one, sex, named=one is other) for one in (deaths, exposures))
    if odd := sorted(counts.keys() ^ exposed.keys()):
        lacking = exposures if odd[0] in counts else deaths
        raise InputError(
            f"year {odd[0][0]}, age {odd[0][1]} is missing from {lacking.path.name} ({len(odd):,} cells "
            "differ). Download both files at the same time."
        )
    pairs = {key: (count, exposed[key]) for key, count in counts.items()}
    cells = [Counts(*key, d, e) for key, (d, e) in pairs.items() if d is not None and e is not None]
    notes = ["The exposures are central. An open last age, such as 110+, is given as its first year."]
    if len(cells) < len(pairs):
        notes.append(f'{len(pairs) - len(cells):,} cells that the files mark as missing (".") are left out.')
    if source.options.sex is None:
        notes.append("Both sexes are counted together. --sex male or --sex female picks one.")
    description = f"{deaths.path.name} and {exposures.path.name}, {sex}"
    return results.experience(cells, source.options, description, notes)


def _partner(file: _File, source: Source) -> _File:
    """The exposures that go with deaths, or the deaths that go with exposures."""
    own, wanted = ("Deaths", "Exposures") if file.content == "deaths" else ("Exposures", "Deaths")
    name = re.sub(own, wanted, file.path.name, flags=re.IGNORECASE).lower()
    beside = (
        path for path in file.path.parent.iterdir() if path.name.lower() == name != file.path.name.lower()
    )
    path = source.options.exposures or next(beside, None)
    if path is None:
        raise InputError(
            f"holds {own.lower()}, and no file of {wanted.lower()} lies beside it. "
            "Give the file of deaths, and name the exposures with --exposures FILE."
        )
    other = _parse(Source(path, replace(source.options, exposures=None)))
    if other is None or {file.content, other.content} != {"deaths", "exposure"} or "cohort" in other.title:
        raise InputError(
            f"{path.name} does not hold the period {wanted.lower()} that go with it. Check the name."
        )
    countries = [re.split(r",\s*(?:Deaths|Exposure)", one.title, flags=re.I)[0] for one in (file, other)]
    if all(countries) and values.fold(countries[0]) != values.fold(countries[1]):
        raise InputError(
            f"is for {countries[0]}, but {path.name} is for {countries[1]}. Give a matching pair."
        )
    return other


def _cells(file: _File, sex: str, named: bool) -> dict[tuple[int, int], float | None]:
    """The figures by year and age. A year with a change of territory stands once, for the new territory."""
    _check_ages(file.rows)
    problems = Problems()
    cells: dict[tuple[int, int], float | None] = {}
    for number, row in file.rows:
        if row["year"].endswith("-"):
            continue
        with problems.at(f"{file.path.name}, line {number}" if named else f"line {number}"):
            if "-" in row["year"]:
                raise InputError(f'has the years {row["year"]}. Download the file by single years ("1x1").')
            key = int(_YEAR(row["year"].rstrip("+"))), int(results.age(row["age"]))
            if key in cells:
                raise InputError(f"year {key[0]}, age {key[1]} stands twice. Download the file again.")
            cells[key] = None if row[sex] == _MISSING else values.non_negative(_figure(row[sex]))
        if len(problems) >= 20:
            break
    problems.raise_if_any()
    return cells
