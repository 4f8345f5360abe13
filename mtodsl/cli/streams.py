"""Standard output and error that may fail without costing the run its files or its exit code."""

from __future__ import annotations

import io
import os
import sys
from typing import Any


class Outlet(io.FileIO):
    """Drops all that comes after a failure. A reader that has had enough, as `head` does, is no `failure`."""

    failure = ""
    _is_lost = False

    def write(self, content: Any, /) -> int:
        try:
            if not self._is_lost:
                return super().write(content)
        except OSError as problem:
            self._is_lost = True
            self.failure = "" if isinstance(problem, BrokenPipeError) else str(problem.strerror).lower()
        return memoryview(content).nbytes


def guard(name: str) -> Outlet | None:
    """Replaces `sys.stdout` or `sys.stderr`. A terminal keeps its stream, which on Windows is no plain file."""
    stream = getattr(sys, name) or open(os.devnull, "w")  # noqa: SIM115
    if stream.isatty() or stream.name == os.devnull:
        stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, stream)
        return None
    outlet = Outlet(stream.fileno(), "w", closefd=False)
    at_once = stream.line_buffering or stream.write_through
    guarded = io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, "backslashreplace", line_buffering=at_once)
    setattr(sys, name, guarded)
    return outlet


def terminal_width(otherwise: int) -> int:
    """As `shutil` tells it, which would load three compressors."""
    if (given := os.environ.get("COLUMNS", "")).isdecimal() and int(given):
        return int(given)
    try:
        return os.get_terminal_size(1).columns or otherwise
    except OSError:
        return otherwise
