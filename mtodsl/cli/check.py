"""mtodsl check"""

from __future__ import annotations

import argparse

from mtodsl.cli import arguments as shared
from mtodsl.cli.main import OK
from mtodsl.diagnostics import plural
from mtodsl.solving.host import Host
from mtodsl.solving.options import Options
from mtodsl.solving.runner import run_program


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)


def main(arguments: argparse.Namespace) -> int:
    program = shared.program_from(arguments)
    run = run_program(program, Options(), Host(program.path.parent, anywhere=arguments.allow_write), "check")
    shared.print_warnings(run.warnings)
    print(f"{arguments.model}: no errors" + (f", {plural(len(run.warnings), 'warning')}" if run.warnings else ""))
    return OK
