"""Short ways to run mtodsl from a test."""

import io
import os
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest

from mtodsl.cli.main import main
from mtodsl.diagnostics import ModelError, Source
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import load_program
from mtodsl.interpreter.start import run_program
from mtodsl.reports.json_results import results_document
from mtodsl.semantics.analysis import analyse
from mtodsl.solving.options import Options
from mtodsl.solving.solve import instantiate
from mtodsl.syntax.parser import parse_with_tokens

ROOT = Path(__file__).parent.parent
MODELS = ROOT / "models"


class Finished(NamedTuple):
    code: int
    out: str
    err: str


def parse(source):
    return parse_with_tokens(source)[0]


def check_source(source):
    analysis = analyse(source)
    if analysis.problems:
        raise ModelError(*analysis.problems)
    return analysis.model


def command(*words):
    """The mtodsl command, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        code = main([str(word) for word in words])
    return Finished(code, out.getvalue(), err.getvalue())


def run(model, *assignments, data=(), using=None, write=None, name="model.mto", **options):
    """Run a model, given as text or as a Path. `options` are those of `Options`."""
    source = model if isinstance(model, Path) else Source(name, model)
    program = load_program(source, data, assignments, using)
    return run_program(program, Options(**options), ModelIO(program.folder, write))


def solve(model, *assignments, **options):
    """The JSON document of a run."""
    return results_document(run(model, *assignments, **options))


def instance_of(model):
    """The arrays of a crisp model's problem."""
    program = load_program(Source("model.mto", model))
    stage = run_program(program, Options(), ModelIO(program.folder), "compile").stages[-1]
    return instantiate(stage.problem, stage.environment)


def by_index(entries):
    """An indexed value of the JSON document as a dictionary."""
    return {(e["index"][0] if len(e["index"]) == 1 else tuple(e["index"])): e["value"] for e in entries}


def printed(model, *assignments, **options):
    """What the model's own statements print."""
    pieces = []
    run(model, *assignments, write=pieces.append, **options)
    return "".join(pieces)


def mistakes(model, *assignments, **options):
    """The diagnostics of a model that must be refused."""
    with pytest.raises(ModelError) as caught:
        run(model, *assignments, **options)
    return caught.value.diagnostics


def assert_snapshot(path, text):
    """Compare with a stored file. UPDATE_SNAPSHOTS=1 rewrites it; read the difference before committing."""
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    assert text == path.read_text(encoding="utf-8")
