"""Solves points on a Dask cluster. Each task hands its point to a `Worker` process on its own machine."""

from __future__ import annotations

import itertools
import logging
import sys
import threading
import uuid
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from mtodsl import __version__
from mtodsl.diagnostics import fail
from mtodsl.sweep.grid import Point
from mtodsl.sweep.point import Record
from mtodsl.sweep.worker import Worker

_CONNECT_SECONDS, _MOST_IN_FLIGHT = 10, 1000
# On a Dask worker: the process of each sweep and thread, kept from one point to the next.
_workers: dict[tuple[str, int], Worker] = {}


class ClusterLostError(Exception):
    pass


def _solve(sweep: str, version: str, job: bytes, point: Point) -> Record:
    if version != __version__:
        return Record(point, "error", message=f"a worker has mtodsl {__version__}, and this is {version}")
    return _workers.setdefault((sweep, threading.get_ident()), Worker(job)).solve(point)


def _release(sweep: str) -> None:
    for key in [key for key in list(_workers) if key[0] == sweep]:
        threading.Thread(target=_workers.pop(key).stop).start()


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        fail("bad-call", "--scheduler needs Dask", hint="install it with: pip install distributed")
    # Dask logs a traceback for each lost connection, which the sweep reports in its own words.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        # Without an address, Dask would start a cluster of its own.
        return Client(address.strip() or "?", timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as problem:
        hint = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        fail("bad-call", f"cannot reach a Dask scheduler at {address}: {problem}", hint=hint)


def solve_on_cluster(
    client: Any, job: bytes, points: Sequence[Point], jobs: int | None
) -> Generator[Record, None, None]:
    """Records as they come. Dask itself runs a lost worker's points again elsewhere."""
    from distributed import as_completed

    if not client.nthreads():
        print("the cluster has no workers yet; waiting for one", file=sys.stderr)
    sweep, waiting = uuid.uuid4().hex, iter(points)
    # The result of a task, unlike scattered data, can be made again when its worker is lost.
    shared = client.submit(bytes, job, key=f"mtodsl-job-{sweep}")
    flying: dict[Any, Point] = {}
    completed = as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for point in itertools.islice(waiting, count):
            flying[future := client.submit(_solve, sweep, __version__, shared, point, pure=False)] = point
            completed.add(future)

    try:
        submit(jobs or _MOST_IN_FLIGHT)
        for future in completed:
            point = flying.pop(future)
            try:
                record = future.result()
            except (CancelledError, OSError) as problem:
                raise ClusterLostError from problem
            except Exception as problem:  # such as a point that has killed several workers
                record = Record(point, "error", message=f"{type(problem).__name__}: {problem}")
            yield record
            if client.status != "running":
                raise ClusterLostError
            submit(1)
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.cancel(list(flying))
                client.run(_release, sweep, on_error="ignore")
