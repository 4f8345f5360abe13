"""What a solve gives to a Python program."""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from functools import cached_property, wraps
from typing import Any, Concatenate, NoReturn, ParamSpec, TypeVar

from mtodsl.analysis import Explaining
from mtodsl.columns.members import decode
from mtodsl.columns.strings import Lease
from mtodsl.diagnostics import did_you_mean
from mtodsl.evaluation.evaluator import silently
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import Program
from mtodsl.interpreter.report_tables import ReportTable
from mtodsl.interpreter.results import Series, run_series, stage_series
from mtodsl.interpreter.runner import Run
from mtodsl.interpreter.start import run_program
from mtodsl.reports.terminal import report_text, solution_tables, summary
from mtodsl.solving.options import Options
from mtodsl.solving.outcome import Solved

T = TypeVar("T")
P = ParamSpec("P")


def _evaluating(method: Callable[Concatenate[Result, P], T]) -> Callable[Concatenate[Result, P], T]:
    """Any texts that it makes last as long as the result."""

    @wraps(method)
    def evaluate(self: Result, /, *arguments: P.args, **named: P.kwargs) -> T:
        with self._lease.held() if self._lease else nullcontext():
            return silently(method)(self, *arguments, **named)

    return evaluate


class Result(Mapping[str, Any]):
    """The values of a solve by name: variables, objectives and displayed parameters. `Model.solve` makes it.

    A single value is a number, and an indexed one a dictionary. Status, objective and satisfaction are
    the last problem's.
    """

    def __init__(self, run: Run, output: str) -> None:
        self._run, self._output = run, output
        self._lease: Lease | None = None
        self._last = run.solved[-1].outcome if run.solved else None

    @property
    def status(self) -> str:
        """optimal, local_optimum, feasible, infeasible, unbounded, no_solution or error."""
        return self._last.status if self._last else "optimal"

    @property
    def objective(self) -> float | None:
        return self._last.objective if self._last else None

    @property
    def satisfaction(self) -> float | None:
        return self._last.satisfaction if self._last else None

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the run, which then holds the best plan so far."""
        return self._run.interrupted

    @property
    def output(self) -> str:
        """What the model's `printf` and `display` statements printed."""
        return self._output

    @property
    def warnings(self) -> list[str]:
        return list(map(str, self._run.warnings))

    @property
    @_evaluating
    def front(self) -> list[dict[str, dict[str, Any]]]:
        """After `pareto`, the `objectives` and the `values` at each efficient point."""
        return [
            {"objectives": dict(objectives), "values": {s.name: _shaped(s) for s in stage_series(stage, at=solution)}}
            for stage, outcome in self._run.solved[-1:]
            for objectives, solution, _ in outcome.front
        ]

    @cached_property
    @_evaluating
    def _series(self) -> dict[str, Series]:
        return run_series(self._run)

    def _named(self, name: str) -> Series:
        if name not in self._series:
            why = f"the status is {self.status}" if self._last and not self._last.solution else ""
            raise KeyError("; ".join(filter(None, [f"no value `{name}`", why or did_you_mean(str(name), self)])))
        return self._series[name]

    def __getitem__(self, name: str) -> Any:
        return _shaped(self._named(name))

    def __contains__(self, name: object) -> bool:
        return name in self._series

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    def to_pandas(self, name: str) -> Any:
        """A `pandas.DataFrame` with a column for each index, and one for the values."""
        return _library("pandas").DataFrame(self._columns(name))

    def to_polars(self, name: str) -> Any:
        """The same as a `polars.DataFrame`. A column that mixes numbers and strings becomes strings."""
        return _library("polars").DataFrame(self._columns(name), strict=False)

    def _columns(self, name: str) -> dict[str, Any]:
        series = self._named(name)
        columns: dict[str, Any] = {}
        for heading, key in zip(series.headings, series.keys, strict=True):
            while heading in columns or heading == name:
                heading += "_"
            columns[heading] = decode(key)
        # Floats throughout, so that a column's type does not change from one plan to the next.
        return columns | {name: [float(v) if isinstance(v, int) else v for v in _values(series)]}

    @_evaluating
    def to_json(self) -> str:
        """The document of `--json`, with every problem's figures, conflicts and shadow prices."""
        from mtodsl.reports.json_results import results_json

        return results_json(self._run)

    @_evaluating
    def to_html(self) -> str:
        """The page of `--report`."""
        from mtodsl.reports.html import results_page

        return results_page(self._run)

    @_evaluating
    def write_tables(self, path: str | os.PathLike[str]) -> None:
        """As `--out`: a workbook if the name ends in .xlsx, and else a folder of CSV files."""
        from mtodsl.reports.workbook import write_results

        write_results(self._run, os.fspath(path))

    @_evaluating
    def __str__(self) -> str:
        plans = (summary(solved) + solution_tables(solved) for solved in self._run.latest)
        return "\n".join([*plans, *(report_text(table)[:-1] for table in self._run.tables)])

    def __reduce__(self) -> NoReturn:
        # Its members are codes of this process, which would name other members in another.
        raise TypeError("a Result cannot be pickled or copied; use dict(result) or result.to_json()")

    def __repr__(self) -> str:
        return f"<mtodsl.Result {self.status}" + ("" if self.objective is None else f" {self.objective:.10g}") + ">"

    @_evaluating
    def _repr_html_(self) -> str:
        from mtodsl.api.notebook import notebook_html

        return notebook_html(self._run.latest, self._series.values())


def solve_program(
    program: Program,
    options: Options,
    explaining: Explaining,
    write: Callable[[str], object] | None = None,
    on_solved: Callable[[Solved], None] | None = None,
    allow_write: bool = False,
    on_table: Callable[[ReportTable], None] | None = None,
) -> Result:
    """For Python and the command alike. What the model prints goes to `write`, or else into the result."""
    pieces: list[str] = []
    io = ModelIO(program.folder, write or pieces.append, anywhere=allow_write)
    io.on_table = on_table
    run = run_program(program, options, io, "solve", on_solved, explaining=explaining)
    return Result(run, "".join(pieces))


@silently
def page_of(result: Result | None, mistake: str, stamp: str) -> str:
    """For `--watch`: the latest plan, under any mistake that came after it. With a `stamp` it refreshes itself."""
    from mtodsl.reports.html import results_page
    from mtodsl.reports.html.pages import render

    if result is None:
        return render("mistake.html", mistake=mistake, stamp=stamp)
    return results_page(result._run, mistake, stamp)


def _shaped(series: Series) -> Any:
    values = _values(series)
    if not series.keys:
        return values[0] if values else None
    return dict(zip(series.indices() if series.keys[1:] else decode(series.keys[0]), values, strict=True))


def _values(series: Series) -> list[Any]:
    values = series.python_values()
    return values if series.values.ndim == 1 else [tuple(map(float, corners)) for corners in values]


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as problem:
        raise ImportError(f"this needs {name}: pip install {name}", name=name) from problem
