"""Runs the prover in a child process, since nothing else can stop a library that hangs, on any thread and system."""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress

from mtodsl.proofs.premises import Question, question_of
from mtodsl.proofs.verdict import Verdict
from mtodsl.syntax import tree as t

TIME_LIMIT = 30.0
_START_LIMIT = 120.0
_LONGEST = 1e6  # timers overflow on an infinite limit


class _Worker:
    """Answers one question at a time: notes of progress as strings, then a `Verdict`. None says that it is gone."""

    def __init__(self) -> None:
        self.owner = os.getpid()
        self.ready = False
        self.replies: queue.SimpleQueue[Verdict | str | None] = queue.SimpleQueue()
        # The fixed hash seed makes verdicts and counterexamples repeat. `-P` keeps the current folder off the path.
        variables = {**os.environ, "PYTHONHASHSEED": "0", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "mtodsl.proofs.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=variables,
        )
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.replies.put(pickle.load(replies))
        self.replies.put(None)

    def ask(self, request: bytes, time_limit: float) -> Verdict:
        """Loading the libraries does not count against the limit. A worker that gives no verdict is stopped."""
        assert self.process.stdin
        reason, note, reply = "the prover's process ended unexpectedly", "", None
        try:
            self.ready = self.ready or self.replies.get(timeout=_START_LIMIT) is not None
            deadline = time.monotonic() + time_limit
            self.process.stdin.write(request)
            self.process.stdin.flush()
            while self.ready and isinstance(
                reply := self.replies.get(timeout=max(0, deadline - time.monotonic())), str
            ):
                note = reply
        except queue.Empty:
            reason = f"the time limit of {time_limit:g} s ran out" + (note and f"; {note}")
        except OSError:
            pass
        finally:
            if not isinstance(reply, Verdict):
                self.stop()
        return reply if isinstance(reply, Verdict) else Verdict("undecided", reason)

    def usable(self) -> bool:
        return self.owner == os.getpid() and self.process.poll() is None

    def stop(self) -> None:
        if self.owner == os.getpid():
            self.process.kill()
            self.process.wait()
            assert self.process.stdin
            with suppress(OSError):
                self.process.stdin.close()


# Workers are kept between claims, because loading SymPy takes longer than most proofs.
_idle: list[_Worker] = []


def _take() -> _Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).usable():
            worker.stop()
        return worker
    return _Worker()


@atexit.register
def _stop_all() -> None:
    while _idle:
        _idle.pop().stop()


def decide(claim: t.Claim, declarations: Mapping[str, t.Declaration], time_limit: float = TIME_LIMIT) -> Verdict:
    """Whether the claim holds wherever its assumptions do, within `time_limit` seconds. Any thread may call this."""
    time_limit = min(max(time_limit, 0.0), _LONGEST)
    try:
        question: Question = question_of(claim, declarations)
        request = pickle.dumps((question, time_limit))
    except RecursionError:
        return Verdict("undecided", "the claim is nested too deeply")
    try:
        worker = _take()
    except OSError as problem:
        return Verdict("undecided", f"the prover's process could not be started: {problem}")
    verdict = worker.ask(request, time_limit)
    _idle.append(worker)
    return verdict
