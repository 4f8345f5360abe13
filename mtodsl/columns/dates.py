"""`str2time` and `time2str`. MathProg's conversions are its own and ignore the locale, unlike C's."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import datetime, timedelta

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
    "Y": lambda d: f"{d.year:04}",
    "%": lambda d: "%",
}
_PORTABLE = "dHIjmMSUwW"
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


def write(seconds: float, layout: str) -> str:
    if not _FIRST <= seconds <= _LAST:
        raise ValueError(f"{seconds:.15g} seconds is outside the years 1 to 4000")
    date = _EPOCH + timedelta(seconds=(seconds + 0.5) // 1)

    def convert(match: re.Match[str]) -> str:
        letter = match[1]
        if letter in _COMPOUND:
            return write(seconds, _COMPOUND[letter])
        if letter in _WRITERS:
            return _WRITERS[letter](date)
        if letter and letter in _PORTABLE:
            return date.strftime(match[0])
        raise ValueError(f"`%{letter}` is not a conversion for dates")

    return re.sub(r"%(.?)", convert, layout)


def read(text: str, layout: str) -> float:
    fields = {"year": 1970, "month": 1, "day": 1, "hour": 0, "minute": 0, "second": 0, "zone": 0}
    at = 0

    def take(wanted: str) -> re.Match[str]:
        nonlocal at
        match = re.compile(wanted).match(text, at)
        if match is None:
            raise ValueError(f"'{text}' does not fit the format '{layout}' at character {at + 1}")
        at = match.end()
        return match

    for part in re.findall(r"%.?|[^ ]", layout):
        letter = part[1:]
        if letter in _NUMBERS:
            name, digits, low, high = _NUMBERS[letter]
            value = int(take(rf" *([0-9]{{1,{digits}}})")[1])
            if not low <= value <= high:
                raise ValueError(f"'{text}' has the {name} {value}")
            fields[name] = value + (0 if letter != "y" else 1900 if value >= 69 else 2000)
        elif letter in ("b", "h"):
            names = (name[:3] + "".join(f"(?:{c}" for c in name[3:]) + ")?" * len(name[3:]) for name in _MONTHS)
            fields["month"] = take(f"(?i) *(?:{'|'.join(f'({name})' for name in names)})").lastindex or 1
        elif letter == "z":
            zone = take(r" *(?:Z|([+-])([01][0-9]|2[0-3])(?::?([0-5][0-9]))?)")
            fields["zone"] = int(f"{zone[1]}1") * (int(zone[2]) * 60 + int(zone[3] or 0)) if zone[1] else 0
        elif part[0] != "%" or letter == "%":
            take(" *" + re.escape(part[0]))
        else:
            raise ValueError(f"`{part}` is not a conversion for dates")
    try:
        day = datetime(fields["year"], fields["month"], fields["day"])
    except ValueError:
        raise ValueError(f"'{text}' is not a day of the calendar") from None
    minutes = fields["hour"] * 60 + fields["minute"] - fields["zone"]
    return (day - _EPOCH).total_seconds() + minutes * 60 + fields["second"]
