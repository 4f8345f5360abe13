"""Reads a DATA argument, whatever its format."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mtodsl.data.dataset import DataSet, Inputs, error_at, fail_at
from mtodsl.data.section import read_section
from mtodsl.diagnostics import Diagnostic, Span, fail
from mtodsl.files import as_path, decode, encoding_of, read_bytes, read_source, suffix_of

if TYPE_CHECKING:
    from pathlib import Path

_TABLES = (".csv", ".tsv", ".tab", ".json", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# Files that lie beside data without being any.
_NO_DATA = (".mto", ".mod", ".md", ".pdf", ".html", ".py", ".ini", ".db")


def is_data_section(path: str | Path) -> bool:
    suffix = suffix_of(path)
    return suffix not in _TABLES and not os.path.isdir(path) and not (suffix == ".txt" and _is_tabbed(path))


def _is_tabbed(path: str | Path) -> bool:
    """Excel saves tab-separated text as .txt, but a data section may be named so too."""
    if not os.path.isfile(path):
        return False
    text = read_source(path).text
    return "\t" in text and ":=" not in text and not text.rstrip().endswith(";")


def read_data(
    path: str | Path, inputs: Inputs, below: DataSet, warnings: list[Diagnostic], *, ampl: bool = False
) -> DataSet:
    """`below` is the data that this will be laid over."""
    if is_data_section(path):
        return read_section(_section(str(path), inputs, below, warnings), inputs, ampl=ampl)
    from mtodsl.data.tables.catalogue import Catalogue
    from mtodsl.data.tables.reading import read_files

    sections, tables = _folder(as_path(path), warnings) if os.path.isdir(path) else ([], [as_path(path)])
    data = DataSet()
    for section in sections:
        data = _beside(data, read_data(section, inputs, below, warnings), str(section))
    if tables or not sections:
        found = read_files(tables, str(path), Catalogue(inputs, below.overlaid(data)), warnings)
        data = _beside(data, found, str(path))
    return data


def _section(name: str, inputs: Inputs, below: DataSet, warnings: list[Diagnostic]) -> Span:
    content = read_bytes(name)
    if encoding_of(content).startswith("utf"):
        source = decode(content, name)
    else:
        from mtodsl.data.tables.catalogue import Catalogue
        from mtodsl.data.tables.formats.code_pages import read_text
        from mtodsl.data.tables.grid import Origin

        source = read_text(as_path(name), Catalogue(inputs, below), Origin(name, warnings), content)
    if not source.text or source.text.isspace():
        warnings.append(replace(error_at("empty-table", "there is no data here", name), severity="warning"))
    return Span(source, 0, len(source.text))


def _folder(folder: Path, warnings: list[Diagnostic]) -> tuple[list[Path], list[Path]]:
    """The data sections and the tables. Lock files, hidden files and subfolders are not data."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~", "#")))
    except OSError as problem:
        fail("cannot-read", f"cannot read {folder}: {str(problem.strerror).lower()}")
    sections, tables = [], []
    for path in paths:
        if path.suffix.lower() == ".dat":
            sections.append(path)
        elif not path.is_dir() and not is_data_section(path):
            tables.append(path)
        elif not path.is_dir() and path.suffix.lower() not in _NO_DATA:
            hint = "a folder's data is in .csv, .tsv, .xlsx, .json and .dat files"
            warnings.append(
                replace(error_at("ignored-data", "this file is ignored", str(path), hint), severity="warning")
            )
    return sections, tables


def _beside(data: DataSet, more: DataSet, place: str) -> DataSet:
    """A folder's files have no order, so none may replace another's data."""
    for name in sorted({*data.sets, *data.params} & {*more.sets, *more.params}):
        hint = "keep one, or pass the files one by one: the later one wins"
        fail_at("duplicate-data", f"two files of the folder give `{name}`", place, hint)
    return data.overlaid(more)


def read_python(
    mapping: Mapping[str, Any], inputs: Inputs, below: DataSet, warnings: list[Diagnostic] | None = None
) -> DataSet:
    """Numbers, lists, dictionaries, and pandas or Polars frames, by name. A frame is read as a sheet of that name."""
    from mtodsl.data.tables.catalogue import Catalogue
    from mtodsl.data.tables.reading import read_objects

    return read_objects(mapping, Catalogue(inputs, below), [] if warnings is None else warnings)
