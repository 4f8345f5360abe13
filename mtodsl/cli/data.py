"""mtodsl data"""

from __future__ import annotations

import argparse

from mtodsl.cli import arguments as shared
from mtodsl.cli.exit_codes import OK
from mtodsl.diagnostics import fail, plural
from mtodsl.files import suffix_of
from mtodsl.reports.input_workbook import write_inputs


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    parser.add_argument("-o", "--output", metavar="FILE.xlsx", required=True, help="the workbook to write")


def main(arguments: argparse.Namespace) -> int:
    if suffix_of(arguments.output) != ".xlsx":
        fail("cannot-write", f"cannot write {arguments.output}: the name of a workbook ends in .xlsx")
    shared.check_outputs(arguments, {"-o": arguments.output})
    program = shared.program_from(arguments)
    count = write_inputs(program, arguments.output)
    shared.print_warnings(program.warnings)
    print(f"{arguments.output}: {plural(count, 'input')}")
    return OK
