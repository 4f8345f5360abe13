"""A text with a name, and ranges of it."""

from __future__ import annotations

from typing import NamedTuple


class Source:
    """The text of one file or command-line argument. Lines end in a bare line feed."""

    __slots__ = ("name", "text")

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of a character, both counted from 1."""
        return self.text.count("\n", 0, offset) + 1, offset - self.text.rfind("\n", 0, offset)

    def line_around(self, offset: int) -> tuple[int, int]:
        """Where the line that holds a character starts and ends."""
        end = self.text.find("\n", offset)
        return self.text.rfind("\n", 0, offset) + 1, len(self.text) if end < 0 else end


class Span(NamedTuple):
    """The characters from `start` up to, but without, `end`."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def known(self) -> bool:
        return self.source is not NOWHERE.source

    def __str__(self) -> str:
        line, column = self.source.position(self.start)
        return f"{self.source.name}:{line}:{column}"


NOWHERE = Span(Source("", ""), 0, 0)
