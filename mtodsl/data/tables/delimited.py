"""CSV and TSV files, whatever their separator."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np

from mtodsl.data.dataset import fail_at
from mtodsl.data.members import Floats
from mtodsl.data.tables.bulk import split_regular
from mtodsl.data.tables.catalogue import Catalogue
from mtodsl.data.tables.code_pages import read_text
from mtodsl.data.tables.grid import Grid, Origin, cell_place, stripped, text_cell
from mtodsl.data.tables.numerals import proven_marks

# Where several fit equally, the one that is least likely to be part of a cell comes first.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
# Programs keep text from a spreadsheet's guesses as ="007" or '=1+1.
_AS_FORMULA, _GUARDED = re.compile(r'="([^"]*)"'), re.compile(r"'+\s*[=+\-@＝＋－＠]")
_HEAD_LINES, BULK_FROM = 60, 1 << 16


class _Cells(dict[str, float]):
    def __missing__(self, text: str) -> float:
        bare = stripped(text)
        if bare.startswith(("=", "'")):
            kept = _AS_FORMULA.fullmatch(bare)
            bare = kept[1] if kept else bare[1:] if _GUARDED.match(bare) else bare
        self[text] = code = text_cell(bare)
        return code


def _records(text: str, separator: str) -> Iterator[list[str]]:
    for record in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True):
        yield _rejoined(record) if separator == "," and "(" in "".join(record) else record


def _rejoined(record: list[str]) -> list[str]:
    """A fuzzy number that was typed without quotes is one cell."""
    for start, cell in enumerate(record):
        if re.fullmatch(r"[a-z]*\(\s*[-+.\deE]+\s*", cell):
            for end in range(start + 1, min(start + 4, len(record))):
                if record[end].rstrip().endswith(")"):
                    return [*record[:start], ", ".join(record[start : end + 1]), *_rejoined(record[end + 1 :])]
    return record


def _separator(head: str, catalogue: Catalogue) -> str:
    def score(separator: str) -> tuple[int, int]:
        rows = [row for row in _records(head, separator) if any(row)]
        names = max((sum(bool(catalogue.matches(c.strip())) for c in row[:50]) for row in rows if row[1:]), default=0)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0) + 2 * names, names

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if any(scores[best]) else ""


def _table(rows: list[list[str]], cells: _Cells) -> Floats:
    width = max(map(len, rows), default=0)
    if any(len(row) != width for row in rows):
        columns = zip_longest(*rows, fillvalue="")
        return np.array([np.fromiter(map(cells.__getitem__, column), float, len(rows)) for column in columns]).T
    return np.fromiter(map(cells.__getitem__, chain.from_iterable(rows)), float).reshape(len(rows), width)


def _refuse_open_quote(text: str, separator: str, where: str) -> None:
    """The csv module lets a quote that is never closed swallow the rest of the file."""
    end = "\x1fend"
    for row, record in enumerate(_records(f"{text}\n{end}", separator)):
        if record and record[-1].endswith(end) and record != [end]:
            place = cell_place(where, row, len(record) - 1)
            fail_at("bad-table", "the quote that opens this cell is never closed", place, 'a quote in a cell is `""`')


def read_delimited(path: Path, catalogue: Catalogue, origin: Origin, content: bytes) -> Grid:
    text, where = read_text(path, catalogue, origin, content).text, str(path)
    if "\0" in text:
        fail_at("bad-table", "this is not a text file", where, "save it as CSV UTF-8, or as an .xlsx workbook")
    declared = _DECLARED.match(text)
    text = text[declared.end() :] if declared else text
    cut = sum(map(len, islice(io.StringIO(text[: 1 << 20]), _HEAD_LINES)))
    cells, table = _Cells(), None
    limit = csv.field_size_limit(1 << 30)
    try:
        found = declared[1] if declared else _separator(text[:cut], catalogue)
        separator = found or ("\t" if path.suffix.lower() == ".tsv" else ",")
        origin.delimited, origin.usual_mark = True, {",": ".", ";": ","}.get(separator, "")
        if len(text) > BULK_FROM and text[:cut].endswith("\n") and text.count('"', 0, cut) % 2 == 0:
            head = list(_records(text[:cut], separator))
            marks = proven_marks(stripped(cell) for row in head[len(head) // 2 :] for cell in row)
            mark = "," if "," in marks else "." if marks or separator == "," else ""
            bulk = split_regular(text[cut:].encode(errors="replace"), separator, mark, _table(head, cells), cells)
            if bulk:
                table, origin.mark = bulk.cells, mark if bulk.has_decimals else ""
        if table is None:
            if '"' in text:
                _refuse_open_quote(text, separator, where)
            table = _table(list(_records(text, separator)), cells)
    except (csv.Error, ValueError) as problem:
        fail_at("bad-table", f"this cannot be read as CSV: {problem}", where)
    finally:
        csv.field_size_limit(limit)
    skipped = bool(declared)
    return Grid(table, where, path.stem, origin, lambda row, column: cell_place(where, row + skipped, column))
