"""The small closing as rows of values, to be written again in other forms."""

import csv
import datetime as dt
import io
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "closing" / "small_closing"
DATE = dt.date(2025, 12, 31)


def sheets():
    def value(text):
        if text == str(DATE):
            return DATE
        return (
            int(text) if text.isdigit() else float(text) if text[-1].isdigit() and " " not in text else text
        )

    files = sorted(FOLDER.glob("*.csv"))
    return {f.stem: [[*map(value, row)] for row in csv.reader(f.read_text().splitlines())] for f in files}


def wide(tables):
    """The cash flows with one column a period."""
    flows = {}
    for group, _, amount in tables["CashFlows"][1:]:
        flows.setdefault(group, []).append(amount)
    header = ["group", *range(1, max(map(len, flows.values())) + 1)]
    return tables | {"CashFlows": [header, *([group, *amounts] for group, amounts in flows.items())]}


def write_csv(folder, tables, *, separator=",", encoding="utf-8", number=repr, date=str, suffix=".csv"):
    def shown(cell):
        return number(cell) if type(cell) is float else date(cell) if isinstance(cell, dt.date) else cell

    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows([*map(shown, row)] for row in rows)
        (folder / f"{name}{suffix}").write_bytes(text.getvalue().encode(encoding))
    return folder
