"""Runs a job in a child process, so that a solver's abort or hang is only a message.

Importing Pyomo takes longer than most solves, and methods solve several times. So a child that has
answered waits a moment for another job before it is closed.
"""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

# Seconds: for a solver to stop once its time is up or it is interrupted, and for a child to stay idle.
GRACE, _IDLE = 10.0, 3.0
_GONE, _SILENT = object(), object()


class _Child:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.folder = tempfile.mkdtemp(prefix="mtodsl-")
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the child
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.timer: threading.Timer | None = None
        variables = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "TMPDIR": self.folder}
        if paths := variables.get("PYTHONPATH"):  # The child works in another folder.
            variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
        # In its own session, the child gets Ctrl-C once, from us.
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), str(self.owner), self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            cwd=self.folder,
            env=variables,
            start_new_session=True,
        )

    def start(self, job: dict[str, Any]) -> None:
        threading.Thread(target=self._converse, args=(job,), daemon=True).start()

    def _converse(self, job: dict[str, Any]) -> None:
        assert self.process.stdin
        assert self.process.stdout
        try:
            pickle.dump(job, self.process.stdin)
            self.process.stdin.flush()
            while (reply := pickle.load(self.process.stdout)) is None:
                self.replies.put(None)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            reply = _GONE
        self.replies.put(reply)

    def reply(self, seconds: float) -> Any:
        try:
            return self.replies.get(timeout=seconds)
        except queue.Empty:
            return _SILENT

    def last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(2)
        code = self.process.returncode or 0
        cause = (signal.strsignal(code - 128) if 128 < code < 160 else None) or f"exit code {code}"
        self.log.seek(max(self.log.seek(0, os.SEEK_END) - 2000, 0))
        lines = self.log.read().decode(errors="replace").strip().splitlines()
        return f"{cause.lower()}: {lines[-1][:300]}" if lines else cause.lower()

    def close(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        for stream in (self.process.stdin, self.process.stdout, self.log):
            with suppress(OSError):
                stream and stream.close()
        shutil.rmtree(self.folder, ignore_errors=True)


_idle: list[_Child] = []
_lock = threading.Lock()


def _take() -> _Child:
    with _lock:
        while _idle:
            child = _idle.pop()
            if child.owner == os.getpid():
                assert child.timer
                child.timer.cancel()
                if child.process.poll() is None:
                    return child
                child.close()
    return _Child()


def _keep(child: _Child) -> None:
    child.timer = threading.Timer(_IDLE, close_idle, [child])
    child.timer.daemon = True
    with _lock:
        _idle.append(child)
        child.timer.start()


@atexit.register
def close_idle(only: _Child | None = None) -> None:
    with _lock:
        for child in [child for child in _idle if only in (None, child) and child.owner == os.getpid()]:
            _idle.remove(child)
            child.close()


def run(job: dict[str, Any], tell: Callable[[bool, float], None]) -> dict[str, Any]:
    """The worker's reply, with `interrupted`; or one made here, if the worker gives none.

    `tell` hears now and then whether the model is built, and the seconds so far.
    """
    child, limit = _take(), job["time_limit"]
    started = time.monotonic()
    deadline = None if limit is None else started + limit + GRACE
    is_built = is_reusable = interrupted = False
    try:
        child.start(job)
        while deadline is None or time.monotonic() < deadline:
            try:
                reply = child.reply(0.5)
                if reply is _SILENT:
                    tell(is_built, time.monotonic() - started)
                    continue
            except KeyboardInterrupt:
                if interrupted or not is_built or sys.platform == "win32":
                    return {"status": "no_solution", "interrupted": True}
                interrupted, deadline = True, time.monotonic() + GRACE
                child.process.send_signal(signal.SIGINT)
                continue
            if reply is None:
                # Handing the model to the solver is not on the solver's clock, and takes a few times the build.
                is_built = True
                deadline = deadline and deadline + 5 * (time.monotonic() - started)
            elif interrupted and (reply is _GONE or reply["status"] == "error"):
                break
            elif reply is _GONE:
                return {"status": "error", "failure": f"its process ended ({child.last_words()})"}
            else:
                is_reusable = not interrupted and reply["status"] != "error"
                return {**reply, "interrupted": interrupted}
        if interrupted or not is_built:
            return {"status": "no_solution" if interrupted else "out of time", "interrupted": interrupted}
        return {"status": "error", "failure": "it did not stop at the time limit, and was ended"}
    finally:
        _keep(child) if is_reusable else child.close()
