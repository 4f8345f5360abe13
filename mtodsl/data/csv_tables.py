"""The CSV of MathProg's `table` statement, where quotes decide: `7` is a number and `"7"` is text."""

from __future__ import annotations

import math
import re

import numpy as np

from mtodsl.columns.index import first_true
from mtodsl.columns.members import NUMBER, Floats, decode, encode_one, is_coded, text_of
from mtodsl.diagnostics import Source, Span, did_you_mean, fail, plural
from mtodsl.records import mutable

_LINE = re.compile(r'(?:[^"\n]+|"[^"]*"?)+')
_AS_DATA = "`table` reads plain commas only, but a DATA argument may be any spreadsheet's CSV"
_COMMENTS = re.compile(r"(?:#.*\n)+")  # only above the header
_FIELD = re.compile(r'[ \t]*("(?:[^"]|"")*"|[^,]*?)[ \t]*(?:,|\Z)')


def _unquoted(field: str) -> str:
    return field[1:-1].replace('""', '"') if len(field) > 1 and field[0] == field[-1] == '"' else field


class _Members(dict[str, float]):
    def __missing__(self, field: str) -> float:
        text = field.strip()
        is_number = NUMBER.fullmatch(text) and math.isfinite(float(text))
        self[field] = encode_one(float(text) if is_number else _unquoted(text)) if text else math.nan
        return self[field]


@mutable
class CsvTable:
    source: Source
    starts: list[int]  # of the header and of each record
    header: list[str]
    fields: list[str]

    def span(self, record: int, column: int) -> Span:
        line = _LINE.match(self.source.text, self.starts[record + 1])
        assert line
        found = list(_FIELD.finditer(self.source.text, *line.span()))
        return Span(self.source, *found[min(column, len(found) - 1)].span(1))

    def position(self, name: str, span: Span) -> int:
        """-1 for `RECNO`, the record's number."""
        if name not in self.header and name != "RECNO":
            hint = did_you_mean(name, self.header) or f"it has {', '.join(self.header)}; {_AS_DATA}"
            fail("bad-table", f"{self.source.name} has no field `{name}`", span, hint)
        return self.header.index(name) if name in self.header else -1

    def column(self, position: int) -> Floats:
        if position < 0:
            return np.arange(1.0, len(self.starts))
        members = np.fromiter(map(_Members().__getitem__, self.fields[position :: len(self.header)]), np.float64)
        if (record := first_true(np.isnan(members))) is not None:
            fail("bad-table", f"`{self.header[position]}` is empty here", self.span(int(record), position))
        return members


def _split(line: str) -> list[str]:
    if '"' not in line:
        return line.split(",")
    fields: list[str] = _FIELD.findall(line)
    return fields if line.endswith(",") else fields[:-1]


def read_csv(source: Source) -> CsvTable:
    start = comments.end() if (comments := _COMMENTS.match(source.text)) else 0
    lines = [line for line in _LINE.finditer(source.text, start) if not line[0].isspace()]
    if not lines:
        fail("bad-table", f"{source.name} is empty", hint="its first line must name the fields")
    header = [_unquoted(field.strip()) for field in _split(lines[0][0])]
    table = CsvTable(source, [line.start() for line in lines], header, [])
    for line in lines[1:]:
        fields = _split(line[0])
        if len(fields) != len(header):
            message = f"this record has {plural(len(fields), 'field')}, but the header has {len(header)}"
            fail("bad-table", message, Span(source, *line.span()), _AS_DATA)
        table.fields += fields
    return table


def csv_text(header: tuple[str, ...], columns: list[Floats]) -> str:
    def field(member: float | str) -> str:
        return '"' + member.replace('"', '""') + '"' if isinstance(member, str) else text_of(member)

    def fields(column: Floats) -> list[str]:
        if not is_coded(column).any():
            return list(map("%.15g".__mod__, (column + 0.0).tolist()))
        distinct, inverse = np.unique(column, return_inverse=True)
        return list(np.array(list(map(field, decode(distinct))), object)[inverse].tolist())

    return "\n".join(map(",".join, (header, *zip(*map(fields, columns), strict=True)))) + "\n"
