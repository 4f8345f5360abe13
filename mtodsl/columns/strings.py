"""The process's table of strings. One that was met only under leases is forgotten when the last of those ends."""

from __future__ import annotations

import heapq
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import filterfalse

_FIRST, _STEP = 2.0**-1022, 2.0**-1074
# By the number in their codes
STRINGS: list[str] = []
_codes: dict[str, float] = {}
_holders: dict[str, int] = {}
_free: list[int] = []
_lock = threading.Lock()


class _Holdings(dict[str, float]):
    """`others` are called when the lease has ended."""

    def __init__(self) -> None:
        self.others: set[Callable[[], None]] = set()


_current: ContextVar[_Holdings | None] = ContextVar("lease", default=None)
_ended: list[_Holdings] = []


class Lease:
    """Whoever keeps codes that were made under a lease must keep the lease."""

    def __init__(self, *earlier: Lease) -> None:
        self._holdings, self._earlier = _Holdings(), earlier
        # A collection may come at any moment, so it only notes the end.
        weakref.finalize(self, _ended.append, self._holdings).atexit = False
        while _ended:
            _release()

    @contextmanager
    def held(self) -> Iterator[None]:
        token = _current.set(self._holdings)
        try:
            yield
        finally:
            _current.reset(token)


def at_end_of_lease(release: Callable[[], None]) -> bool:
    """Tells whether that is new. Without a lease it always is, and the end never comes."""
    if (holdings := _current.get()) is None:
        return True
    is_new = release not in holdings.others
    holdings.others.add(release)
    return is_new


def _release() -> None:
    with _lock:
        holdings = _ended.pop() if _ended else _Holdings()
        for text, code in holdings.items():
            if (count := _holders.pop(text, 0)) > 1:
                _holders[text] = count - 1
            elif count:
                del _codes[text]
                STRINGS[number := int((code - _FIRST) / _STEP)] = ""
                heapq.heappush(_free, number)
    for release in holdings.others:
        release()


def string_code(text: str) -> float:
    holdings = _current.get()
    if (code := (_codes if holdings is None else holdings).get(text)) is not None:
        if holdings is not None or (text not in _holders and _codes.get(text) is code):
            return code
    with _lock:
        if holdings is None and not _free and text not in _codes:
            STRINGS.append(text)
            return _codes.setdefault(text, _FIRST + (len(STRINGS) - 1) * _STEP)
        if is_new := (code := _codes.get(text)) is None:
            number = heapq.heappop(_free) if _free else len(STRINGS)
            STRINGS[number : number + 1] = (text,)
            code = _FIRST + number * _STEP
        assert code is not None
        if holdings is None:
            _holders.pop(text, None)
        elif text not in holdings:
            holdings[text] = code
            if is_new or text in _holders:
                _holders[text] = _holders.get(text, 0) + 1
        _codes[text] = code
    return code


def string_codes(texts: list[str]) -> Iterator[float]:
    """Where no lease has a say, many strings are entered at once."""
    with _lock:
        if _current.get() is None and not _holders and not _free:
            new = list(filterfalse(_codes.__contains__, dict.fromkeys(texts)))
            first = len(STRINGS)
            STRINGS.extend(new)
            _codes.update(zip(new, [_FIRST + number * _STEP for number in range(first, len(STRINGS))], strict=True))
            return map(_codes.__getitem__, texts)
    return map(string_code, texts)
