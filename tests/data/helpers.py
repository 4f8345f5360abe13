"""A small model of our own with an input of every kind, and ways to see what the model makes of its data."""

import xlsxwriter

from mtodsl.columns.members import decode, rows_of
from mtodsl.data.dataset import inputs
from mtodsl.data.sources import read_python
from mtodsl.diagnostics import Source
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import load_program
from mtodsl.interpreter.start import run_program
from mtodsl.runtime.named_sets import NamedSet
from mtodsl.solving.options import Options

BARE = """
set PLANTS;
set MARKETS;
set ARCS within PLANTS cross MARKETS;
set SERVES{PLANTS} within MARKETS;
param T integer;
param rate default 0.5;
param budget := 900;
param twice := 2 * budget;
param mode symbolic in {'fixed', 'flexible'};
param capacity{p in PLANTS};
param price{PLANTS} default 1;
param city{PLANTS} symbolic;
param rating{PLANTS} fuzzy;
param cost{p in PLANTS, m in MARKETS};
param distance{i in PLANTS, j in PLANTS} default 0;
param toll{ARCS};
param demand{t in 1..T};
param output{PLANTS, MARKETS, t in 1..T} default 0;
"""
MODEL = (
    BARE
    + """data;
set PLANTS := Oslo Bern;
set MARKETS := north south west;
param T := 3;
param capacity := Oslo 10 Bern 20;
param price := Oslo 7 Bern 8;
param demand := 1 5 2 6 3 7;
"""
)


class Seen:
    """`seen["cost"]` is a dictionary, a list of members, or one value."""

    def __init__(self, model, *data, python=None, assignments=()):
        program = load_program(Source("model.mto", model), data, assignments)
        if python is not None:
            program = program.overlaid(read_python(python, inputs(program.model), program.data, program.warnings))
        self.run = run_program(program, Options(), ModelIO(program.folder), "check")

    def __getitem__(self, name):
        entity = self.run.environment.entity(name)
        if isinstance(entity, NamedSet):
            found = {
                _plain(tuple(index)): list(map(_plain, rows_of(members.columns, members.size)))
                for index, members in entity.members()
            }
        else:
            keys, values = entity.table()
            listed = decode(values) if values.ndim == 1 else list(map(tuple, values.tolist()))
            found = dict(zip(map(_plain, rows_of(keys, len(values))), listed, strict=True))
        return found if entity.declaration.domain else found.get(())

    @property
    def warnings(self):
        return [(warning.code, warning.location) for warning in self.run.warnings if warning.place]


def _plain(members):
    return members[0] if len(members) == 1 else members


def save(name, content, encoding="utf-8"):
    with open(name, "wb") as stream:
        stream.write(content.encode(encoding))
    return name


def save_workbook(name, **sheets):
    """Each sheet is a list of rows, or a function that fills it."""
    with xlsxwriter.Workbook(name, {"default_date_format": "yyyy-mm-dd"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            if callable(rows):
                rows(sheet)
                continue
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return name
