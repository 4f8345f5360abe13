"""Reads a file, a folder or a dictionary of tables, and sees that none of it is passed over in silence."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mtodsl.data.dataset import DataSet, fail_at
from mtodsl.data.tables.assembly import Problems, assemble
from mtodsl.data.tables.catalogue import Catalogue
from mtodsl.data.tables.delimited import read_delimited
from mtodsl.data.tables.grid import Grid, Origin, Piece
from mtodsl.data.tables.headings import inputs_hint, nearest_input
from mtodsl.data.tables.layout import pieces_of
from mtodsl.diagnostics import Diagnostic
from mtodsl.files import read_bytes

_REMARK_HINT = "start the name of a sheet or file with `#` to mark it as a remark"
_ZIP, _COMPOUND = b"PK\3\4", b"\xd0\xcf\x11\xe0"


def read_files(paths: list[Path], where: str, catalogue: Catalogue, warnings: list[Diagnostic]) -> DataSet:
    pieces: list[Piece] = []
    strangers: list[Grid] = []
    problems = Problems()
    is_own = False
    for path in paths:
        origin = Origin(str(path), warnings)
        with problems.collected():
            if path.suffix.lower() == ".json":
                from mtodsl.data.tables.json_files import read_json

                origin.usual_mark = "."
                pieces += _object_pieces(read_json(path, catalogue, origin), catalogue, origin, problems)
                continue
            for grid in _grids(path, catalogue, origin):
                with problems.collected():
                    pieces += (found := pieces_of(grid, catalogue))
                    strangers += [] if found or grid.hidden or np.isnan(grid.cells).all() else [grid]
                    if found and grid.hidden:
                        origin.warn(
                            "hidden-sheet", "this sheet is hidden, but it is read", grid.where, "show it, or delete it"
                        )
        is_own |= origin.complete
    for grid in strangers:
        with problems.collected():
            _report_stranger(grid.trimmed(), catalogue, pieces)
    problems.raise_any()
    if not pieces and not is_own:
        fail_at("empty-table", "there is no data here", where, inputs_hint(catalogue))
    return assemble(pieces, catalogue)


def _grids(path: Path, catalogue: Catalogue, origin: Origin) -> list[Grid]:
    content = read_bytes(path)
    if path.suffix.lower() in (".csv", ".tsv", ".tab", ".txt") and not content.startswith((_ZIP, _COMPOUND)):
        return [read_delimited(path, catalogue, origin, content)]
    from mtodsl.data.tables.workbooks import read_workbook

    if path.name.startswith("~$"):
        fail_at("bad-workbook", "this is the lock file of an open workbook", str(path), "pass the workbook itself")
    return [grid for grid in read_workbook(path, origin, content) if not grid.title.startswith("#")]


def _report_stranger(grid: Grid, catalogue: Catalogue, pieces: list[Piece]) -> None:
    """A table that names nothing of the model is a mistake if it is the only one, or nearly names a missing input."""
    given = {piece.declaration.name for piece in pieces}
    cells = [(row, at, text) for row in range(min(len(grid.cells), 3)) for at, text in enumerate(grid.texts(row)[:50])]
    for place, text in [*((grid.place(row, at), text) for row, at, text in cells), (grid.where, grid.title)]:
        if len(text) > 2 and (hint := nearest_input(text, catalogue)) and hint.split("`")[1] not in given:
            fail_at(
                "unknown-data", f"the model has no set or parameter `{text}`", place, f"{hint} If not, {_REMARK_HINT}"
            )
    message = "no heading here names a set or parameter of the model"
    if not pieces:
        fail_at("unknown-data", message, grid.place(0, 0), inputs_hint(catalogue))
    grid.origin.warn("ignored-data", f"{message}, so this is ignored", grid.where, _REMARK_HINT)


def _object_pieces(content: Mapping[str, Any], catalogue: Catalogue, origin: Origin, problems: Problems) -> list[Piece]:
    from mtodsl.data.tables.objects import Objects

    objects, pieces = Objects(catalogue, origin, keys_are_text=not origin.exact), []
    for name, value in content.items():
        with problems.collected():
            pieces += objects.pieces(str(name), value, f"data[{name!r}]" if origin.exact else f"{origin.name}, {name}")
    return pieces


def read_objects(content: Mapping[str, Any], catalogue: Catalogue, warnings: list[Diagnostic]) -> DataSet:
    problems = Problems()
    pieces = _object_pieces(content, catalogue, Origin("data", warnings, usual_mark=".", exact=True), problems)
    problems.raise_any()
    return assemble(pieces, catalogue)
