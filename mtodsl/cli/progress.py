"""One line on a terminal that tells what a long run is doing."""

from __future__ import annotations

import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from mtodsl.cli.streams import terminal_width

_PATIENCE, _TICK = 1.0, 0.2


class StatusLine:
    """It appears only on a terminal, only after a second of silence, and leaves nothing behind."""

    def __init__(self, *, wanted: bool = True) -> None:
        self.active = wanted and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._message, self._shown, self._line_is_open = "reading", 0, False
        self._started = self._last_output = time.monotonic()
        self._lock, self._stopped = threading.Lock(), threading.Event()

    def tell(self, message: str) -> None:
        self._message = message

    def write(self, stream: TextIO, text: str) -> None:
        """Output that must not be mixed with the line."""
        if not text:
            return
        with self._lock:
            self._draw("")
            stream.write(text)
            stream.flush()
            self._last_output = time.monotonic()
            self._line_is_open = self.active and stream.isatty() and not text.endswith("\n")

    @contextmanager
    def running(self) -> Iterator[None]:
        if self.active:
            threading.Thread(target=self._tick, daemon=True).start()
        try:
            yield
        finally:
            with self._lock:
                self._stopped.set()
                self._draw("")

    def _tick(self) -> None:
        while not self._stopped.wait(_TICK):
            with self._lock, suppress(OSError):
                now = time.monotonic()
                if now - self._last_output >= _PATIENCE and not self._line_is_open and not self._stopped.is_set():
                    has_clock = re.search(r"\d s\b", message := self._message)
                    self._draw(message if has_clock else f"{message}, {now - self._started:.0f} s")

    def _draw(self, text: str) -> None:
        if text or self._shown:
            text = "".join(c for c in text if c.isprintable())[: terminal_width(80) - 1]
            # The spaces cover the last line, and the ^C that a terminal echoes after it.
            sys.stderr.write(f"\r{text.ljust(self._shown + (0 if text else 2))}\r")
            sys.stderr.flush()
            self._shown = len(text)
