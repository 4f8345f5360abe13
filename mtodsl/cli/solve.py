"""mtodsl solve"""

from __future__ import annotations

import argparse
import shutil
import sys

from mtodsl.cli import arguments as shared
from mtodsl.cli.main import OK
from mtodsl.reports.json_results import results_json
from mtodsl.reports.terminal import plan_tables, summary
from mtodsl.solving.host import Host
from mtodsl.solving.runner import Solved, run_program


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    shared.add_solving(parser)
    parser.add_argument("--json", metavar="FILE", help="write the results as JSON; - for standard output")
    parser.add_argument("--out", metavar="FILE.xlsx|FOLDER", help="write the results as a workbook or CSV files")
    parser.add_argument("--report", metavar="FILE.html", help="write the results as one page")
    parser.add_argument("--quiet", action="store_true", help="print only what the model itself prints")


def main(arguments: argparse.Namespace) -> int:
    options = shared.options_from(arguments)
    program = shared.program_from(arguments)
    stream = sys.stderr if arguments.json == "-" else sys.stdout

    def show(solved: Solved) -> None:
        if solved.outcome.plan is None and arguments.quiet:
            sys.stderr.write(summary(solved))
        elif solved.stage.problem.declarations and not arguments.quiet:
            stream.write(summary(solved) + plan_tables(solved, shutil.get_terminal_size((100, 0)).columns) + "\n")

    host = Host(program.path.parent, stream.write, anywhere=arguments.allow_write)
    run = run_program(program, options, host, on_solved=show)
    shared.print_warnings(run.warnings)
    if arguments.json:
        shared.deliver(arguments.json, results_json(run))
    if arguments.out:
        from mtodsl.reports.workbook import write_results

        write_results(run, arguments.out)
    if arguments.report:
        from mtodsl.reports.html import results_page

        shared.deliver(arguments.report, results_page(run))
    return shared.exit_code(run.solved[-1].outcome) if run.solved else OK
