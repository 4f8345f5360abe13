"""The arguments that several commands share."""

from __future__ import annotations

import argparse
import io
import math
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, TextIO

from mtodsl.backends.choice import BACKENDS
from mtodsl.backends.solvers import SOLVERS, spelling
from mtodsl.cli.exit_codes import INTERRUPTED, NO_SOLUTION, OK, SOLVER_FAILED
from mtodsl.diagnostics import Diagnostic, fail
from mtodsl.files import as_path, is_held_open, suffix_of, write_text
from mtodsl.interpreter.program import Program, load_program
from mtodsl.solving.options import Options
from mtodsl.solving.outcome import Outcome
from mtodsl.tolerances import DEFAULT_GAP

if TYPE_CHECKING:
    from pathlib import Path

_FORMATS = {"--json": ".json", "--report": ".html"}
_OTHER_FORMATS = (".mto", ".mod", ".dat", ".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".pdf")


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .mto, MathProg or AMPL file")
    parser.add_argument(
        "data", metavar="DATA", nargs="*", help="files or folders, laid over the model's own data in turn"
    )
    add_settings(parser)


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", metavar="NAME=VALUE", action="append", default=[], help="replace a parameter's value")
    parser.add_argument("--using", metavar="METHODS", help="replace the methods of every solve")
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="the seed of the random functions (0)")
    parser.add_argument("--ampl", action="store_true", help="read the model as AMPL, even if it could be MathProg")
    parser.add_argument("--allow-write", action="store_true", help="let the model write files in any folder")


def add_solving(parser: argparse.ArgumentParser, time_limit: str = "seconds for all solves together") -> None:
    parser.add_argument("--backend", choices=BACKENDS, default="auto", help="auto: direct, if the solver allows")
    parser.add_argument("--solver", metavar="NAME", type=spelling, help=f"{', '.join(SOLVERS)}, or a program's path")
    parser.add_argument(
        "--solver-option",
        metavar="NAME=VALUE",
        type=_setting,
        action="append",
        default=[],
        help="the solver's own option",
    )
    parser.add_argument("--time-limit", metavar="S", type=at_least_zero, help=time_limit)
    parser.add_argument(
        "--gap", metavar="G", type=at_least_zero, default=DEFAULT_GAP, help="relative gap (%(default)g)"
    )


def at_least_zero(text: str) -> float:
    try:
        if math.isfinite(value := float(text)) and value >= 0:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number that is not negative, but found {text!r}")


def _setting(text: str) -> tuple[str, object]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, but found {text!r}")
    for kind in (int, float):
        with suppress(ValueError):
            return name, kind(value)
    return name, {"true": True, "false": False}.get(value.lower(), value)


def program_from(arguments: argparse.Namespace) -> Program:
    for path in arguments.data:
        if suffix_of(path) == ".mto" == suffix_of(arguments.model):
            fail("bad-data", f"{path} is a model, not data", hint="name one model, and then its data files")
    return load_program(
        arguments.model, arguments.data, arguments.set, arguments.using, arguments.seed, ampl=arguments.ampl
    )


def options_from(arguments: argparse.Namespace, progress: Callable[[str], None] | None = None) -> Options:
    own = tuple(arguments.solver_option)
    return Options(
        arguments.backend, arguments.solver, arguments.time_limit, arguments.gap, progress, solver_options=own
    )


def exit_code(outcome: Outcome) -> int:
    if outcome.interrupted:
        return INTERRUPTED
    return OK if outcome.solution else SOLVER_FAILED if outcome.status == "error" else NO_SOLUTION


def print_warnings(warnings: Iterable[Diagnostic]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        print(warning, file=sys.stderr)


def for_documents() -> TextIO:
    """Standard output, for the same bytes as a file would get, whatever the system's code page."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    return sys.stdout


def deliver(path: str | None, text: str) -> None:
    """To the file, whole or not at all; to standard output for `-` or no file."""
    for_documents().write(text) if path in (None, "-") else write_text(str(path), text)


def check_outputs(arguments: argparse.Namespace, outputs: Mapping[str, str | None], folder: str | None = None) -> None:
    """Refuse, before any long work, an output that cannot be written or would replace another file of the call.

    `outputs` maps each flag to its path. `folder` is the flag, if any, whose path is a folder that may be made.
    """
    inputs = arguments.files if "files" in arguments else (arguments.model, *arguments.data)
    taken = {os.path.realpath(path): "one of the inputs" for path in inputs}
    for flag, path in outputs.items():
        if path is None:
            continue
        if not path or "\0" in path or (path == "-" and flag == folder):
            fail("cannot-write", f"{flag} needs a name")
        if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
            continue  # a device or a pipe
        real = path if path == "-" else os.path.realpath(path)
        if real in taken:
            fail("cannot-write", f"cannot write {path} for {flag}: it is {taken[real]}", hint="choose another name")
        if flag in _FORMATS and suffix_of(path) in _OTHER_FORMATS:
            # With its file's name forgotten, the flag takes the next word, which may be a model or its data.
            hint = f"give it a name that ends in {_FORMATS[flag]}"
            fail("cannot-write", f"cannot write {path}: {flag} writes no {as_path(path).suffix} file", hint=hint)
        taken[real] = f"the output of {flag} too"
        if path != "-" and (reason := _obstacle(path, as_path(real), is_folder=flag == folder)):
            fail("cannot-write", f"cannot write {path}: {reason}")
        for held in filter(is_held_open, as_path(path).glob("*.csv") if os.path.isdir(path) else [as_path(path)]):
            hint = "close it before this run ends, or the results may have to go under another name"
            print(
                Diagnostic("file-in-use", f"{held} is open in another program", hint=hint, severity="warning"),
                file=sys.stderr,
            )


def _obstacle(path: str, real: Path, *, is_folder: bool) -> str:
    if not is_folder and (os.path.isdir(path) or not os.path.basename(path)):
        return "it is a folder"
    home = next(place for place in (real, *real.parents) if os.path.exists(place)) if is_folder else real.parent
    if not os.path.isdir(home):
        return f"{home.name} is not a folder" if os.path.exists(home) else "its folder does not exist"
    return "" if os.access(home, os.W_OK | os.X_OK) else "permission denied"
