"""mtodsl check"""

from __future__ import annotations

import argparse

from mtodsl.checks.lint import check_program
from mtodsl.cli import arguments as shared
from mtodsl.cli.exit_codes import OK
from mtodsl.diagnostics import plural
from mtodsl.interpreter.model_io import ModelIO


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)


def main(arguments: argparse.Namespace) -> int:
    program = shared.program_from(arguments)
    warnings = check_program(program, ModelIO(program.folder, anywhere=arguments.allow_write))
    shared.print_warnings(warnings)
    print(f"{arguments.model}: no errors" + (f", {plural(len(warnings), 'warning')}" if warnings else ""))
    return OK
