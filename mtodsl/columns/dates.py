"""`str2time` and `time2str`. MathProg's conversions are its own and ignore the locale, unlike C's."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache
from operator import methodcaller

_EPOCH = datetime(1970, 1, 1)
_FIRST, _LAST = -62135596800, 64092211199
_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]

_COMPOUND = {"D": "%m/%d/%y", "F": "%Y-%m-%d", "R": "%H:%M", "T": "%H:%M:%S", "h": "%b"}
_WRITERS: dict[str, Callable[[datetime], str]] = {
    "a": lambda d: _DAYS[d.weekday()][:3],
    "A": lambda d: _DAYS[d.weekday()],
    "b": lambda d: _MONTHS[d.month - 1][:3],
    "B": lambda d: _MONTHS[d.month - 1],
    "C": lambda d: f"{d.year // 100:02}",
    "e": lambda d: f"{d.day:2}",
    "g": lambda d: f"{d.isocalendar().year % 100:02}",
    "G": lambda d: f"{d.isocalendar().year:04}",
    "k": lambda d: f"{d.hour:2}",
    "l": lambda d: f"{(d.hour + 11) % 12 + 1:2}",
    "p": lambda d: "AM" if d.hour < 12 else "PM",
    "P": lambda d: "am" if d.hour < 12 else "pm",
    "u": lambda d: str(d.isoweekday()),
    "V": lambda d: f"{d.isocalendar().week:02}",
    "y": lambda d: f"{d.year % 100:02}",
    "%": lambda d: "%",
}
_PORTABLE = set("IjUwW")
# The field that each numeric conversion sets, its most digits, and its range.
_NUMBERS = {
    "d": ("day", 2, 1, 31),
    "m": ("month", 2, 1, 12),
    "H": ("hour", 2, 0, 23),
    "M": ("minute", 2, 0, 59),
    "S": ("second", 2, 0, 60),
    "y": ("year", 2, 0, 99),
    "Y": ("year", 4, 1, 4000),
}


@lru_cache(64)
def _template(layout: str) -> tuple[str, list[Callable[[datetime], str]]]:
    """For `str.format`, which takes the date and then what the writers make of it."""
    writers: list[Callable[[datetime], str]] = []

    def convert(match: re.Match[str]) -> str:
        letter = match[1]
        if letter is None:
            return match[0] * 2
        if letter in _COMPOUND:
            return re.sub("%(.)", convert, _COMPOUND[letter])
        if letter in _NUMBERS and letter != "y":
            return f"{{0.{_NUMBERS[letter][0]}:0{_NUMBERS[letter][1]}}}"
        if letter not in _WRITERS and letter not in _PORTABLE:
            raise ValueError(f"`%{letter}` is not a conversion for dates")
        writers.append(_WRITERS.get(letter) or methodcaller("strftime", match[0]))
        return f"{{{len(writers)}}}"

    return re.sub("%(.?)|[{}]", convert, layout), writers


def write(seconds: float, layout: str) -> str:
    if not _FIRST <= seconds <= _LAST:
        raise ValueError(f"{seconds:.15g} seconds is outside the years 1 to 4000")
    date, (template, writers) = _EPOCH + timedelta(0, (seconds + 0.5) // 1), _template(layout)
    return template.format(date, *[writer(date) for writer in writers] if writers else ())


@lru_cache(64)
def _steps(layout: str) -> list[tuple[str, re.Pattern[str] | None]]:
    """Each conversion's letter, which a plain character lacks, and the text that it takes."""
    months = (name[:3] + "".join(f"(?:{c}" for c in name[3:]) + ")?" * len(name[3:]) for name in _MONTHS)
    taken = {f"%{letter}": rf" *([0-9]{{1,{digits}}})" for letter, (_, digits, _, _) in _NUMBERS.items()}
    taken["%b"] = taken["%h"] = f"(?i) *(?:{'|'.join(f'({name})' for name in months)})"
    taken |= {"%z": r" *(?:Z|([+-])([01][0-9]|2[0-3])(?::?([0-5][0-9]))?)", "%%": " *%"}
    parts = re.findall(r"%.?|[^ ]", layout)
    texts = (taken.get(part) if part[0] == "%" else " *" + re.escape(part) for part in parts)
    return [(part[1:], re.compile(text) if text else None) for part, text in zip(parts, texts, strict=True)]


def read(text: str, layout: str) -> float:
    fields = {"year": 1970, "month": 1, "day": 1, "hour": 0, "minute": 0, "second": 0, "zone": 0}
    at = 0
    for letter, pattern in _steps(layout):
        if pattern is None:
            raise ValueError(f"`%{letter}` is not a conversion for dates")
        if (match := pattern.match(text, at)) is None:
            raise ValueError(f"'{text}' does not fit the format '{layout}' at character {at + 1}")
        at = match.end()
        if letter in _NUMBERS:
            name, _, low, high = _NUMBERS[letter]
            if not low <= (value := int(match[1])) <= high:
                raise ValueError(f"'{text}' has the {name} {value}")
            fields[name] = value + (0 if letter != "y" else 1900 if value >= 69 else 2000)
        elif letter in ("b", "h"):
            fields["month"] = match.lastindex or 1
        elif letter == "z":
            fields["zone"] = int(f"{match[1]}1") * (int(match[2]) * 60 + int(match[3] or 0)) if match[1] else 0
    try:
        day = datetime(fields["year"], fields["month"], fields["day"])
    except ValueError:
        raise ValueError(f"'{text}' is not a day of the calendar") from None
    minutes = fields["hour"] * 60 + fields["minute"] - fields["zone"]
    return (day - _EPOCH).total_seconds() + minutes * 60 + fields["second"]
