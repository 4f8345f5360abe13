"""Regular expressions that are compiled at their first use. A small solve needs few of those that it imports."""

from __future__ import annotations

import re
from typing import Any, AnyStr, cast


class _Deferred:
    def __init__(self, text: Any, flags: int) -> None:
        self.pattern, self._flags = text, flags

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, found := getattr(re.compile(self.pattern, self._flags), name))
        return found


def pattern(text: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    """As `re.compile`, for its methods. It is no argument for the functions of `re`."""
    return cast("re.Pattern[AnyStr]", _Deferred(text, flags))
