"""A running model's only way to the outside: its text, and the files that it reads and writes."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from mtodsl.diagnostics import Diagnostic, Source, Span, fail
from mtodsl.files import FileInUseError, as_path, decode, read_bytes, read_source, replacing
from mtodsl.interpreter.report_tables import ReportTable

if TYPE_CHECKING:
    from pathlib import Path


class ModelIO:
    """Files are held back until `commit`, so a run that fails leaves each as it was.

    Without `write`, text and files are dropped.
    """

    def __init__(
        self, folder: str | Path, write: Callable[[str], object] | None = None, *, anywhere: bool = False
    ) -> None:
        self.folder = folder
        self.anywhere = anywhere
        self._write = write
        self._files: dict[Path, tuple[list[bytes], Span]] = {}
        self._targets: dict[str, Path] = {}
        self.open: set[str] | None = None  # As in AMPL, `>` then empties a file only at its first use since `close`.
        self.tables: list[ReportTable] = []
        self.on_table: Callable[[ReportTable], None] | None = None
        self.sources: set[str] = set()  # the files of the script, which it may not write

    def print(self, text: str) -> None:
        if self._write and text:
            self._write(text)

    def report(self, table: ReportTable) -> None:
        self.tables.append(table)
        if self.on_table:
            self.on_table(table)

    def write(self, name: str, text: str, span: Span, *, append: bool) -> None:
        if name == "/dev/stdout":
            self.print(text)
        elif name == "/dev/stderr" and self._write:
            sys.stderr.write(text)
        elif name not in ("/dev/null", "/dev/stderr"):
            path = self._targets.get(name) or self._targets.setdefault(name, self._target(name, span))
            if self.open is not None:
                append = append or name in self.open
                self.open.add(name)
            if path not in self._files or not append:
                self._files[path] = ([read_bytes(path, span)] if append and path.is_file() else [], span)
            self._files[path][0].append(text.encode())

    def _target(self, name: str, span: Span) -> Path:
        if not name or "\0" in name:
            fail("cannot-write", "this is not a file's name", span)
        path = as_path(os.path.realpath(name))
        if not self.anywhere and not any(path.is_relative_to(os.path.realpath(root)) for root in (".", self.folder)):
            message = f"the model may not write {name}, which is outside the current folder and its own"
            fail("write-refused", message, span, "pass --allow-write if you trust the model")
        if any(path == as_path(os.path.realpath(own)) for own in (span.source.name, *self.sources)) and path.is_file():
            fail("write-refused", f"{name} is the model itself", span, "write to another file")
        if os.path.isdir(path) or not os.path.isdir(path.parent):
            reason = "it is a folder" if os.path.isdir(path) else "its folder does not exist"
            fail("cannot-write", f"cannot write {name}: {reason}", span)
        return path

    def read(self, name: str, span: Span) -> Source:
        """From the current folder, as in GLPK, or else from the model's."""
        if "\0" not in name and (written := self._files.get(as_path(os.path.realpath(name)))):
            return decode(b"".join(written[0]), name)
        beside = as_path(self.folder) / name
        return read_source(beside if not os.path.exists(name) and os.path.exists(beside) else name, span)

    def commit(self) -> list[Diagnostic]:
        """Gives a warning for each file that was in use, since that must not cost the plan."""
        warnings = []
        for path, (pieces, span) in self._files.items() if self._write else ():
            try:
                with replacing(path, span) as stream:
                    stream.writelines(pieces)
            except FileInUseError as problem:
                warnings.append(replace(problem.diagnostics[0], severity="warning"))
        self._files.clear()
        return warnings
