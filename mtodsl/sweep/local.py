"""Solves points in processes on this machine."""

from __future__ import annotations

import os
import queue
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress

from mtodsl.sweep.grid import Point
from mtodsl.sweep.point import Record
from mtodsl.sweep.worker import Worker


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solve_locally(job: bytes, points: Sequence[Point], jobs: int | None) -> Generator[Record, None, None]:
    """Records as they come. Closing the generator ends the processes."""
    waiting = deque(points)
    finished: queue.SimpleQueue[Record] = queue.SimpleQueue()
    workers = [Worker(job) for _ in range(min(jobs or _cores(), len(points)))]

    def feed(worker: Worker) -> None:
        with suppress(IndexError):
            while True:
                point = waiting.popleft()
                try:
                    finished.put(worker.solve(point))
                except OSError as problem:
                    finished.put(Record(point, "error", message=f"no process could be started: {problem}"))

    try:
        for worker in workers:
            threading.Thread(target=feed, args=(worker,), daemon=True).start()
        count = 0
        while count < len(points):
            # On Windows, Ctrl-C cannot break into a wait.
            with suppress(queue.Empty):
                yield finished.get(timeout=0.25)
                count += 1
    finally:
        waiting.clear()
        for worker in workers:
            worker.stop()
