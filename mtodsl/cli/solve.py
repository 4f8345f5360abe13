"""mtodsl solve"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from typing import TextIO

from mtodsl.analysis import EXPLAIN_LIMIT, Explaining
from mtodsl.api.result import Result, solve_program
from mtodsl.cli import arguments as shared
from mtodsl.cli.exit_codes import INTERRUPTED, OK
from mtodsl.cli.progress import StatusLine
from mtodsl.cli.streams import terminal_width
from mtodsl.diagnostics import Diagnostic, ModelError
from mtodsl.interpreter.report_tables import ReportTable
from mtodsl.reports.own_report import printed_names
from mtodsl.reports.terminal import brief_summary, report_text, sensitivity_tables, solution_tables, summary
from mtodsl.runtime.blocks import Block
from mtodsl.solving.outcome import Solved
from mtodsl.syntax import tree as t

_FEW_PROBLEMS = 6


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    shared.add_solving(parser)
    parser.add_argument("--json", metavar="FILE", help="write the results as JSON; - for standard output")
    parser.add_argument("--out", metavar="FILE.xlsx|FOLDER", help="write the results as a workbook or CSV files")
    parser.add_argument("--report", metavar="FILE.html", help="write the results as one page")
    parser.add_argument("--watch", action="store_true", help="solve again whenever the model or its data is saved")
    parser.add_argument("--quiet", action="store_true", help="print only what the model itself prints")
    parser.add_argument("--full", action="store_true", help="print every table, uncut")
    parser.add_argument("--sensitivity", action="store_true", help="give all of an LP's shadow prices and ranges")
    parser.add_argument(
        "--explain-limit",
        metavar="S",
        type=shared.at_least_zero,
        default=EXPLAIN_LIMIT,
        help="seconds for finding out why there is no plan (%(default)g)",
    )


def main(arguments: argparse.Namespace) -> int:
    if arguments.out:
        from mtodsl.reports.workbook import check_target

        check_target(arguments.out)
    outputs = {"--json": arguments.json, "--out": arguments.out, "--report": arguments.report}
    shared.check_outputs(arguments, outputs, None if str(arguments.out).lower().endswith(".xlsx") else "--out")
    if arguments.watch:
        from mtodsl.cli.watch import watch

        return watch(arguments, lambda: _solve(argparse.Namespace(**vars(arguments) | {"report": None}))[0])
    return _solve(arguments)[1]


def _solve(arguments: argparse.Namespace) -> tuple[Result, int]:
    line = StatusLine(wanted=not arguments.quiet)
    with line.running():
        options = shared.options_from(arguments, line.tell if line.active else None)
        program = shared.program_from(arguments)
        # A warning about the data may explain an error to come, or save a long solve.
        early = list(map(str, program.warnings))
        line.write(sys.stderr, "".join(f"{warning}\n" for warning in early))
        screen = _Screen(arguments, program.model, line)
        explaining = Explaining(arguments.explain_limit, arguments.sensitivity)
        try:
            result = solve_program(
                program, options, explaining, screen.write, screen.show, arguments.allow_write, screen.show_table
            )
        except ModelError:
            screen.show_what_was_left_to_the_model()
            raise
        screen.show_the_last_of_a_loop()
        if result.interrupted:
            screen.show_what_was_left_to_the_model()
        line.write(sys.stderr, "".join(f"{warning}\n" for warning in result.warnings if warning not in early))
        line.tell("writing the results")
        _write_files(arguments, result, line)
    if result.interrupted:
        return result, INTERRUPTED
    return result, shared.exit_code(screen.last.outcome) if screen.last else OK


def _write_files(arguments: argparse.Namespace, result: Result, line: StatusLine) -> None:
    """One that fails does not cost the others. A run that was stopped before any plan replaces nothing."""
    if result.interrupted and not result:
        return

    def deliver(path: str, text: str) -> None:
        line.write(shared.for_documents(), text) if path == "-" else shared.deliver(path, text)

    writers: list[tuple[str | None, Callable[[str], None]]] = [
        (arguments.json, lambda path: deliver(path, result.to_json())),
        (arguments.out, result.write_tables),
        (arguments.report, lambda path: deliver(path, result.to_html())),
    ]
    problems: list[Diagnostic] = []
    for path, write in writers:
        try:
            if path:
                write(path)
        except ModelError as problem:
            problems += problem.diagnostics
    if problems:
        raise ModelError(*problems)


class _Screen:
    """Shows each problem as soon as it is solved, so nothing that goes wrong later can lose it."""

    def __init__(self, arguments: argparse.Namespace, model: t.Model, line: StatusLine) -> None:
        self.arguments, self.model, self.line = arguments, model, line
        self.stream: TextIO = sys.stderr if "-" in (arguments.json, arguments.report) else sys.stdout
        self.width = terminal_width(100)
        self.last: Solved | None = None
        self._left_out: set[str] = set()
        self._line_is_open = self._was_brief = self._is_due = False

    def write(self, text: str) -> None:
        self._line_is_open, self._was_brief = not text.endswith("\n"), False
        self.line.write(self.stream, text)

    def show(self, solved: Solved) -> None:
        self.last, self._is_due, arguments = solved, False, self.arguments
        if arguments.quiet and solved.outcome.solution is None:
            self.line.write(sys.stderr, summary(solved))
        if arguments.quiet or not (solved.stage.problem.declarations or solved.outcome.notes):
            return
        printed = set() if arguments.full else printed_names(self.model, solved.stage)
        self._left_out = printed & {declaration.name for declaration in solved.stage.problem.declarations}
        if self._is_one_of_many(solved, printed) and (line := brief_summary(solved)):
            self.write("\n" * self._line_is_open + line)
            self._was_brief = True
            return
        self.write("\n" * (self._line_is_open or self._was_brief) + summary(solved))
        if solved.stage.is_repeated and not arguments.full:
            return
        text = solution_tables(solved, self.width, without=self._left_out, full=arguments.full)
        if arguments.sensitivity or not any(v.name in printed for v in solved.stage.problem.variables):
            text += sensitivity_tables(solved, full=arguments.sensitivity)
        if arguments.sensitivity and solved.outcome.solution and not solved.outcome.sensitivity:
            text += "\nno shadow prices: only the optimum of a linear model without integers or soft rows has them\n"
        self.write(text + "\n")

    def show_table(self, table: ReportTable) -> None:
        self.write("\n" * (self._line_is_open or self._was_brief) + report_text(table, full=self.arguments.full))

    def _is_one_of_many(self, solved: Solved, printed: set[str]) -> bool:
        """Whether it belongs to a long block that the model reports on by itself."""
        stage = solved.stage
        if stage.is_repeated:
            self._is_due = not printed
            return not self.arguments.full
        block = stage.home.entities.get(stage.block.name) if stage.block else None
        is_long = isinstance(block, Block) and block.space.size > _FEW_PROBLEMS
        return is_long and not self.arguments.sensitivity and all(v.name in printed for v in stage.problem.variables)

    def show_the_last_of_a_loop(self) -> None:
        if self.last and self._is_due and not self.arguments.full:
            self.write(solution_tables(self.last, self.width) + "\n")

    def show_what_was_left_to_the_model(self) -> None:
        """For when the model's own report will not come."""
        if self.last and self._left_out:
            shown = {declaration.name for declaration in self.last.stage.problem.declarations} - self._left_out
            if text := solution_tables(self.last, self.width, without=shown):
                self.write("\n" * self._line_is_open + text.lstrip("\n") + "\n")
