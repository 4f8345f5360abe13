"""Picks the command, and turns whatever goes wrong into a message and an exit code.

Each command is a module with `configure(parser)` and `main(arguments)`. Only the one that is called is imported.
"""

from __future__ import annotations

import argparse
import atexit
import gc
import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NoReturn

from mtodsl import __version__
from mtodsl.cli.exit_codes import INTERRUPTED, OK, WRONG_INPUT
from mtodsl.cli.streams import guard, terminal_width
from mtodsl.diagnostics import ModelError, did_you_mean

COMMANDS = {
    "solve": "solve a model and print its plan",
    "compile": "write a model as a program, a crisp model, a matrix or LaTeX",
    "check": "report every mistake, without solving",
    "verify": "check every prove, refute and expect",
    "sweep": "solve over a grid of parameter values",
    "compare": "show what differs between the results of two solves",
    "data": "write a model's inputs as a workbook",
    "fmt": "lay model files out in the canonical way",
    "lsp": "serve an editor over the Language Server Protocol",
    "solvers": "list the solvers, and which are installed",
    "examples": "copy the bundled models into a folder",
}


class _Parser(argparse.ArgumentParser):
    def _get_formatter(self) -> argparse.HelpFormatter:
        return argparse.HelpFormatter(self.prog, width=terminal_width(80) - 2)

    def error(self, message: str) -> NoReturn:
        self.refuse(message)

    def refuse(self, message: str, hint: str = "") -> NoReturn:
        """Worded like every other mistake, and without the usage, which would bury it."""
        self.exit(WRONG_INPUT, f"error: {message}\n  hint: {hint or f'see `{self.prog} --help`'}\n")


def _answer_without_command(parser: _Parser, words: list[str]) -> NoReturn:
    if not words:
        parser.exit(WRONG_INPUT, parser.format_help())
    if words[0].startswith("-"):
        parser.parse_args(words[:1])
    hint = f"to solve it: `mtodsl solve {words[0]}`" if os.path.isfile(words[0]) else did_you_mean(words[0], COMMANDS)
    parser.refuse(f"there is no command `{words[0]}`", hint)


def _with_signed_values(words: list[str]) -> list[str]:
    """argparse would take the value in `--by -10%` for a flag."""
    if "--by" not in words[:-1]:
        return words
    at = words.index("--by")
    return [*words[:at], f"--by={words[at + 1]}", *_with_signed_values(words[at + 2 :])]


def main(words: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if words is None else words)
    parser = _Parser(prog="mtodsl", description="A declarative optimisation language.")
    parser.add_argument("--version", action="version", version=f"mtodsl {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    parsers = {
        name: commands.add_parser(name, help=what, description=what, allow_abbrev=False)
        for name, what in COMMANDS.items()
        if not words or words[0] not in COMMANDS or name == words[0]
    }
    try:
        if not words or words[0] not in COMMANDS:
            _answer_without_command(parser, words)
        command = importlib.import_module(f"mtodsl.cli.{words[0]}")
        command.configure(parsers[words[0]])
        if not {"-h", "--help"}.intersection(words):
            parsers[words[0]].usage = ""  # which argparse would lay out in case of a mistake
        arguments = parsers[words[0]].parse_intermixed_args(_with_signed_values(words[1:]))
        numpy = sys.modules.get("numpy")  # only the commands that evaluate have imported it
        with numpy.errstate(all="ignore") if numpy else nullcontext():
            return int(command.main(arguments))
    except SystemExit as stop:
        return int(stop.code or 0)
    except ModelError as problem:
        sys.stdout.flush()
        print(problem, file=sys.stderr)
        return WRONG_INPUT
    except MemoryError:
        print("error: there is not enough memory for this model", file=sys.stderr)
        return WRONG_INPUT
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the kernel, and then faults the next one in page by page."""
    if sys.platform == "linux":
        import ctypes

        trim_threshold, mmap_threshold = -1, -3
        if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
            set_option(mmap_threshold, 32 << 20)
            set_option(trim_threshold, 256 << 20)


def run() -> NoReturn:
    _keep_freed_memory()
    # NumPy's linear algebra is never used, and its threads cost start-up time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Start-up makes many objects and little garbage.
    gc.set_threshold(300_000)
    # Looking for translations of argparse's few words takes as long as a small solve, and ours are not translated.
    vars(argparse)["_"] = lambda text: text
    output, _ = guard("stdout"), guard("stderr")
    try:
        code = main()
    except BrokenPipeError:
        code = OK  # an output file was a pipe, and its reader has had enough
    sys.stdout.flush()
    if output and output.failure:
        print(f"error: cannot write to standard output: {output.failure}", file=sys.stderr)
        code = WRONG_INPUT
    if sys.gettrace() or sys.getprofile():
        sys.exit(code)
    # Taking the interpreter apart would take a tenth of a small solve.
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)
