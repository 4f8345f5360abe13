"""mtodsl sweep"""

from __future__ import annotations

import argparse
import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from mtodsl.cli import arguments as shared
from mtodsl.cli.exit_codes import INTERRUPTED, NO_SOLUTION, OK, SOLVER_FAILED, WRONG_INPUT
from mtodsl.cli.streams import terminal_width
from mtodsl.data.dataset import declarations
from mtodsl.diagnostics import Diagnostic, ModelError, did_you_mean, fail, plural
from mtodsl.files import FileInUseError, is_held_open, write_text
from mtodsl.interpreter.program import load_program
from mtodsl.sweep import each, grid
from mtodsl.sweep.cluster import ClusterLostError, connect, solve_on_cluster
from mtodsl.sweep.formats import SUFFIXES, write_table
from mtodsl.sweep.job import Job, packed, table_files
from mtodsl.sweep.journal import Journal, journal_path, opened
from mtodsl.sweep.local import solve_locally
from mtodsl.sweep.point import Record, is_named
from mtodsl.sweep.table import Table, as_text, tabulated
from mtodsl.syntax import tree as t
from mtodsl.syntax.walk import walk

_WITH_PLAN = ("optimal", "local_optimum", "feasible")
_SCENARIO = "scenario"
_USUAL_CHANGES = "-20%,-10%,10%,20%"


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    shared.add_solving(parser, "seconds for each point")
    add = parser.add_argument
    add("--vary", metavar="NAME=FROM:TO:STEP|A,B,C", action="append", default=[], help="an axis of the grid")
    add("--scenario", metavar="FILE", action="append", default=[], help="a data file, as a value of the first axis")
    add("--each", metavar="A,B,C", action="append", default=[], help="parameters to change one at a time, not a grid")
    add("--by", metavar="CHANGES", help=f"for --each ({_USUAL_CHANGES.replace('%', '%%')})")
    add("--out", metavar="FILE", required=True, help="the table, as .csv, .xlsx or .tex; the same command resumes it")
    add("--report", metavar="FILE.html", help="write the table and its plots as one page")
    add("--show", metavar="NAME", action="append", default=[], help="a result to list (all the small ones)")
    add("--jobs", metavar="N", type=_count, help="points to solve at once (one for each core)")
    add("--scheduler", metavar="ADDRESS", help="solve on a Dask cluster")
    add("--restart", action="store_true", help="replace the table instead of resuming it")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number of at least 1, but found {text!r}")
    return int(text)


def main(arguments: argparse.Namespace) -> int:
    _check_outputs(arguments)
    job = _job(arguments)
    content, fingerprint = packed(job)
    varied, points = [axis.name for axis in job.axes], grid.points(job.axes)
    if job.scenarios:
        varied, points = [_SCENARIO, *varied], [(name, *point) for name in job.scenarios for point in points]
    if arguments.each:
        by = _USUAL_CHANGES if arguments.by is None else arguments.by
        varied, points = each.VARIED, each.points(arguments.each, by, job.program)
    stopped, in_use = None, list[Diagnostic]()
    with ExitStack() as stack:
        client = None if arguments.scheduler is None else stack.enter_context(closing(connect(arguments.scheduler)))
        folder = job.program.path.parent
        journal = stack.enter_context(opened(arguments.out, fingerprint, varied, folder, restart=arguments.restart))
        for point in points if job.scenarios else ():
            if point in journal.records and journal.records[point].scenario != job.scenarios[point[0]][1]:
                del journal.records[point]
        waiting = [point for point in points if point not in journal.records]
        if len(waiting) < len(points):
            print(f"resuming: {len(points) - len(waiting):,} of {len(points):,} points are done", file=sys.stderr)

        def table_now() -> Table:
            return tabulated(varied, [journal.records[point] for point in points if point in journal.records])

        def save() -> None:
            """A table that is in use is left until the end."""
            if not in_use and not is_held_open(Path(arguments.out), surely=True):
                in_use.extend(_written(arguments.out, table_now()))

        save()
        if client:
            records = solve_on_cluster(client, content, waiting, arguments.jobs)
        else:
            records = solve_locally(content, waiting, arguments.jobs)
        try:
            with closing(records):
                _collect(records, journal, len(points), len(waiting), save)
        except KeyboardInterrupt:
            stopped = (INTERRUPTED, "interrupted")
        except ClusterLostError:
            stopped = (SOLVER_FAILED, "error: the cluster was lost")
        in_use = _written(arguments.out, table := table_now())
    done = [journal.records[point] for point in points if point in journal.records]
    _present(arguments, table, done)
    if in_use:
        raise ModelError(*in_use)
    if stopped:
        print(f"{stopped[1]} after {len(done):,} of {len(points):,} points; the same command resumes", file=sys.stderr)
        return stopped[0]
    if any(record.status in _WITH_PLAN for record in done):
        return OK
    if all(record.mistake for record in done):
        print(done[0].mistake, file=sys.stderr)
        return WRONG_INPUT
    return SOLVER_FAILED if all(record.status == "error" for record in done) else NO_SOLUTION


def _written(path: str, table: Table) -> list[Diagnostic]:
    """Tells if the file was in use."""
    try:
        write_table(path, table)
    except FileInUseError as problem:
        return list(problem.diagnostics)
    return []


def _check_outputs(arguments: argparse.Namespace) -> None:
    if bool(arguments.vary or arguments.scenario) == bool(arguments.each) or (
        arguments.by is not None and not arguments.each
    ):
        hint = "write --vary NAME=VALUES or --scenario FILE for a grid, or --each A,B,C for one parameter at a time"
        fail("bad-grid", "a sweep needs either --vary or --each", hint=hint)
    out = arguments.out
    if not out.lower().endswith(SUFFIXES) or (os.path.exists(out) and not os.path.isfile(out)):
        message = f"cannot write {out}: a sweep's table is a .csv, .xlsx or .tex file"
        fail("cannot-write", message, hint="such as --out results.csv")
    if arguments.report == "-":
        fail("cannot-write", "--report needs a file's name")
    outputs = {"--out": out, "the sweep": str(journal_path(out)), "--report": arguments.report}
    shared.check_outputs(argparse.Namespace(files=[arguments.model, *arguments.data, *arguments.scenario]), outputs)


def _job(arguments: argparse.Namespace) -> Job:
    using, axes = grid.without_free_names(arguments.using, [grid.read_axis(text) for text in arguments.vary])
    program = load_program(arguments.model, arguments.data, arguments.set, using, arguments.seed, ampl=arguments.ampl)
    shared.print_warnings(program.warnings)
    results = list(_result_names(program.model))
    for wanted in arguments.show:
        if (name := wanted.partition("[")[0]) not in results:
            message = f"--show takes a variable, an objective or a displayed parameter, and `{name}` is none"
            fail("unknown-name", message, hint=did_you_mean(name, results))
    axes = grid.checked_axes(axes, program)
    job = Job(program, axes, shared.options_from(arguments), tuple(arguments.show), table_files(program))
    if arguments.scenario and any(axis.name == _SCENARIO for axis in axes):
        fail("bad-grid", f"`{_SCENARIO}` is varied twice", hint="rename the parameter")
    scenarios = {}
    for path in arguments.scenario:
        data = [*arguments.data, path]
        own = load_program(arguments.model, data, arguments.set, using, arguments.seed, ampl=arguments.ampl)
        shared.print_warnings(warning for warning in own.warnings if warning not in program.warnings)
        scenarios[path] = packed(replace(job, program=own))
    return replace(job, scenarios=scenarios)


def _result_names(model: t.Model) -> Iterator[str]:
    displays = (node for node in walk(model) if isinstance(node, t.Display))
    displayed = {node.name for display in displays for node in walk(display) if isinstance(node, t.Ref)}
    blocks = [block for block in model.statements if isinstance(block, t.ProblemDecl)]
    for declaration in declarations(model.statements):
        if isinstance(declaration, t.VarDecl | t.Objective) or declaration.name in displayed:
            owners = [block for block in blocks if any(declaration is inner for inner in block.body)]
            yield from () if owners else (declaration.name,)
            yield from (
                f"{b.name}.{declaration.name}" for b in owners or blocks if owners or declaration.name in b.shared
            )


def _collect(records: Iterator[Record], journal: Journal, total: int, waiting: int, save: Callable[[], object]) -> None:
    """The journal has each point at once; the table is brought up to date as often as that is cheap."""
    due = 0.0
    with _bar(total, total - waiting) as advance:
        for record in records:
            journal.add(record)
            advance()
            if (now := time.monotonic()) >= due:
                save()
                due = now + max(0.5, 20 * (time.monotonic() - now))


@contextmanager
def _bar(total: int, done: int) -> Iterator[Callable[[], object]]:
    """Its clock runs on while a long point is being solved."""
    finished = threading.Event()

    def tick() -> None:
        while not finished.wait(1.0):
            bar.refresh()

    with tqdm(total=total, initial=done, unit="point", leave=False, disable=not sys.stderr.isatty()) as bar:
        (ticker := threading.Thread(target=tick, daemon=True)).start()
        try:
            yield bar.update
        finally:
            finished.set()
            ticker.join()


def _present(arguments: argparse.Namespace, table: Table, done: list[Record]) -> None:
    if not done:
        return
    if arguments.report:
        from mtodsl.reports.html import sensitivity_page, sweep_page

        page = sensitivity_page if arguments.each else sweep_page
        write_text(arguments.report, page(os.path.basename(arguments.model), *table))
    counts = ", ".join(f"{count:,} {status}" for status, count in Counter(r.status for r in done).most_common())
    print(as_text(table, terminal_width(100)))
    print(f"{plural(len(done), 'point')} in {arguments.out}: {counts}", flush=True)
    for wanted in arguments.show:
        if any(r.status in _WITH_PLAN for r in done) and not any(is_named(name, wanted) for name in table.header):
            print(f"warning: no point has {wanted}", file=sys.stderr)
