"""Delimited text into cells: its encoding, its separator and its quoting."""

import codecs
import csv
import io
import locale
import re
import sys

from xlriskadj.errors import InputError
from xlriskadj.inputs.cells import Block, Origin
from xlriskadj.inputs.limits import SHEET_CELLS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What another code page, or UTF-8 with a stray byte, turns into when it is read as Windows-1252.
_NOT_WESTERN = (
    r"[À-ÿ]{4}|(?<![A-Za-z])[À-ÿ]{3}|[\ufffd¤¦¨¬¯\xb8¹¼¾†‡\u02c6\u02dcƒ\u201a\u2039\u203a]|”\w"
    r"|[a-z][£¥³¿][a-z]|Ã[\xa0-¿]|â€|[^\0-\xa0]{5}"
)
_SAMPLE = 200_000


def decode(content: bytes, code_page: str | None = None) -> str:
    """Unicode by its mark or its form. Other text is in `code_page`; by default, that of Windows."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:200]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(f"line {line} is not valid {error.encoding.upper()}. Save it again.") from None
    if code_page is None and sys.platform == "win32" and locale.getencoding() not in ("cp1252", "cp65001"):
        code_page = locale.getencoding()
    western = code_page is None
    try:
        text = content.decode("cp1252" if western else str(code_page), "replace")
    except (LookupError, UnicodeError):
        raise InputError(f'the encoding "{code_page}" is not known. Give one such as cp1250.') from None
    if odd := re.search(_NOT_WESTERN if western else "\ufffd", text):
        line = text.count("\n", 0, odd.start()) + 1
        tried = "Windows-1252" if western else code_page
        raise InputError(
            f"line {line} is in an encoding that is neither UTF-8 nor {tried}. "
            "Save the file as CSV UTF-8, or name its code page, as in --encoding cp1251."
        )
    return text


def delimited(text: str, name: str) -> Block:
    """The cells of a text, as the sheet `name`. Its rows are numbered as Excel would show them."""
    text = text.rstrip("\x1a\x00")
    if not text.strip():
        raise InputError("is empty. Export it again, or remove it.")
    if text.lstrip().startswith("<"):
        raise InputError("holds XML or a web page, not a table. Save it as .xlsx or CSV.")
    declared = re.match(r'"?sep=([^\r\n"])"?[ \t,;]*(\r\n?|\n)', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text[:_SAMPLE])
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != " ", strict=True
    )
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error:
        raise InputError(
            f"row {len(rows) + 1} has a quotation mark that is not closed, or text after a closing one. "
            "Mend it, or save the file again as CSV."
        ) from None
    width = max(map(len, rows), default=0)
    SHEET_CELLS.check(width * len(rows))
    cells = [row if len(row) == width else [*row, *[None] * (width - len(row))] for row in rows]
    return Block(cells, Origin(name), comma_separated=separator == ",")


def _separator(sample: str) -> str:
    """Tab, semicolon or bar if one splits most lines; a comma may be decimal, so it comes last."""
    lines = [line for line in re.sub(r'"[^"]*"', "x", sample).splitlines() if line.strip()]
    with_comma = sum("," in line for line in lines)
    with_true_comma = sum(bool(re.search(r"(?<!\d),|,(?!\d)", line)) for line in lines)
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|"}
    best = max(counts, key=counts.__getitem__)
    if counts[best] > with_comma / 2 and counts[best] >= with_true_comma:
        return best
    one_column = not with_true_comma and "," not in lines[0] if lines else True
    return "\t" if one_column and with_comma else ","
