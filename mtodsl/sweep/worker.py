"""A process that solves points, so that a solver's crash costs one point and never the sweep.

It reads a packed job and then points from its input, and answers each with a record. The end of its input
stops it at once, even in mid-solve, so it cannot outlive whoever started it.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from mtodsl.sweep.grid import Point
from mtodsl.sweep.job import unpacked
from mtodsl.sweep.point import Record, solve_point

_START = "import sys; sys.path.append(sys.argv[1]); from mtodsl.sweep.worker import serve; serve()"
_GRACE, _ATTEMPTS = 1.5, 2


class Worker:
    """One thread calls `solve`; any may call `stop`."""

    def __init__(self, job: bytes) -> None:
        self._job = job
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._stopped = threading.Lock(), False

    def solve(self, point: Point) -> Record:
        """A point whose process dies is tried once more, since the cause may have lain elsewhere."""
        reason = "was stopped"
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._stopped:
                    break
                is_new = self._process is None
                process = self._process = self._process or _started()
            assert process.stdin and process.stdout
            try:
                for message in (self._job, point) if is_new else (point,):
                    pickle.dump(message, process.stdin)
                process.stdin.flush()
                record: Record = pickle.load(process.stdout)
                return record
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                self._process = None
                code = _ended(process)
                reason = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
        return Record(point, "error", message=f"the process that solved this point {reason}")

    def stop(self) -> None:
        with self._lock:
            process, self._stopped = self._process, True
        if process:
            _ended(process)


def _started() -> subprocess.Popen[bytes]:
    # A session of its own keeps the terminal's Ctrl-C away, and lets the solver's processes be ended with it.
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        start_new_session=True,
    )


def _ended(process: subprocess.Popen[bytes]) -> int:
    assert process.stdin and process.stdout
    with suppress(OSError):
        process.stdin.close()
    try:
        process.wait(2 * _GRACE)
    except subprocess.TimeoutExpired:
        process.kill()
    code = process.wait()
    process.stdout.close()
    return code


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a solver may print
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 10_000))
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(messages,), daemon=True).start()
    try:
        job = unpacked(messages.get())
        while (point := messages.get()) is not None:
            try:
                record = solve_point(job, point)
            except Exception as problem:  # a failed point is a row, whatever the cause
                record = Record(point, "error", message=f"{type(problem).__name__}: {problem}".removesuffix(": "))
            pickle.dump(record, answers)
            answers.flush()
    finally:
        os._exit(0 if sys.exc_info()[0] in (None, KeyboardInterrupt) else 1)


def _listen(messages: queue.SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(sys.stdin.buffer))
    messages.put(None)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        # As Ctrl-C, so that a solve in progress removes its temporary files.
        os.killpg(0, signal.SIGINT)
        time.sleep(_GRACE)
        os.killpg(0, signal.SIGKILL)
    os._exit(0)
