"""Chooses the format, refuses what it cannot hold, and writes it out."""

from __future__ import annotations

import queue
import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import takewhile
from typing import BinaryIO

from mtodsl.backends.writers.lp import lp_file
from mtodsl.backends.writers.mps import mps_file
from mtodsl.backends.writers.text import Buffer
from mtodsl.diagnostics import fail
from mtodsl.runtime.instance import Instance


def matrix_file(kind: str, instance: Instance, title: str) -> Iterator[Buffer]:
    nonlinear = [block.declaration for block in instance.rows if block.nonlinear]
    culprit = instance.objective if instance.nonlinear_objective else next(iter(nonlinear), None)
    if culprit:
        message = f"an {kind.upper()} file must be linear, and `{culprit.origin or culprit.name}` is not"
        fail("not-linear", message, culprit.name_span, "compile it --to nl, --to pyomo or --to gekko")
    # GLPK refuses an integer column whose bounds are not whole.
    lower, upper = instance.whole_bounds()
    instance = replace(instance, lower=lower, upper=upper)
    return lp_file(instance) if kind == "lp" else mps_file(instance, title)


def write_behind(stream: BinaryIO, chunks: Iterable[Buffer]) -> None:
    """Each chunk is written on another core while the next is made."""
    waiting: queue.Queue[Buffer | None] = queue.Queue(2)
    failures: list[Exception] = []

    def write() -> None:
        while (chunk := waiting.get()) is not None:
            try:
                stream.write(b"" if failures else chunk)
            except Exception as problem:
                failures.append(problem)

    (writer := threading.Thread(target=write, daemon=True)).start()
    try:
        for chunk in takewhile(lambda _: not failures, chunks):
            waiting.put(chunk)
    finally:
        waiting.put(None)
        writer.join()
    if failures:
        raise failures[0]


def nl_files(instance: Instance) -> dict[str, str]:
    """By their suffixes: the problem, and the names of its rows and columns in the order of that file."""
    from mtodsl.backends.choice import require_functions
    from mtodsl.backends.solvers import solver_named
    from mtodsl.backends.writers.nl import nl_text
    from mtodsl.nonlinear.building import graph_of

    if not len(instance.lower):
        fail("bad-call", "an NL file needs a variable, and this problem uses none")
    require_functions(solver_named("an NL file"), instance)
    text, columns, rows = nl_text(graph_of(instance), maximize=instance.maximize, start=instance.starting_point(None))
    row_names = [
        *map(instance.row_label, rows.tolist()),
        instance.objective.name if instance.objective else "objective",
    ]
    names = {".row": row_names, ".col": map(instance.column_label, columns.tolist())}
    return {".nl": text} | {suffix: "".join(f"{name}\n" for name in found) for suffix, found in names.items()}
