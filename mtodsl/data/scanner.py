"""Splits a data section into tokens, a block of bytes at a time and never token by token.

A token is a member (see `members`), or a mark for punctuation. Commas only separate.
"""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtodsl.columns.members import MARK, NUMBER, Floats, Ints, coded, encode_one
from mtodsl.columns.strings import string_code
from mtodsl.diagnostics import Span
from mtodsl.patterns import pattern

Bytes = NDArray[np.uint8]

_BLOCK = 1 << 18
_SPELLINGS = (";", ":=", ":", "(", ")", "[", "]", "*", "bad")
_MARKS: dict[str, float] = dict(zip(_SPELLINGS, coded(MARK, np.arange(len(_SPELLINGS))).tolist(), strict=True))
SEMICOLON, ASSIGN, COLON, OPEN, CLOSE, OPEN_SQUARE, CLOSE_SQUARE, STAR, BAD = _MARKS.values()

_QUOTED_OR_COMMENT = pattern(rb"""'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*"|#[^\n]*|/\*.*?\*/""", re.DOTALL)
_TOKEN = pattern(r"""'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*"|:=|[\w+.-]+|.""", re.DOTALL)
_WORD = pattern(r"[\w+.-]+")

_BLANK, _LETTER, _SIGN = 0, 1, 2
_CLASSES = np.full(256, _SIGN, np.uint8)
_CLASSES[list(b" \t\n\r\v\f,")] = _BLANK
_CLASSES[[byte for byte in range(256) if byte > 127 or _WORD.fullmatch(chr(byte))]] = _LETTER
_STARTS_NUMBER = np.isin(np.arange(256), list(b"0123456789+-."))
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_POWERS = 10.0 ** np.arange(17)


class Tokens(NamedTuple):
    codes: Floats
    offsets: NDArray[Any]  # in UTF-8 bytes from the start of the section
    section: Span

    def span(self, index: int) -> Span:
        source, start, end = self.section
        if index >= len(self.codes):
            end = start + len(self.section.text.rstrip())
            return Span(source, end, end)
        offset = int(self.offsets[index])
        if not source.text.isascii():
            offset = len(self.section.text.encode()[:offset].decode())
        token = _TOKEN.match(source.text, start + offset)
        return Span(source, start + offset, token.end() if token else start + offset)


class _Meanings(dict[bytes, float]):
    def __init__(self) -> None:
        # A hash table without probing: a word that loses its slot is merely looked up again.
        self._words, self._codes = np.zeros(1 << 18, np.uint64), np.zeros(1 << 18)

    def of_packed(self, words: NDArray[np.uint64]) -> Floats:
        """Of words of up to eight bytes, each as one number."""
        slots = (words * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - 18)).view(np.int64)
        codes = self._codes.take(slots)
        if len(missed := np.flatnonzero(self._words.take(slots) != words)):
            distinct, inverse = np.unique(words[missed], return_inverse=True)
            spelled = distinct.astype("<u8").view("S8").tolist()
            codes[missed] = np.fromiter(map(self.__getitem__, spelled), np.float64, len(spelled))[inverse]
            self._words[slots[missed]], self._codes[slots[missed]] = words[missed], codes[missed]
        return codes

    def __missing__(self, token: bytes) -> float:
        text = token.decode()
        if text == "=" or (text in _MARKS and text != "bad"):
            code = _MARKS.get(text, ASSIGN)
        elif len(text) > 1 and text[0] in "'\"":
            code = string_code(text[1:-1].replace(text[0] * 2, text[0]))
        elif NUMBER.fullmatch(text):
            return BAD if math.isinf(float(text)) else encode_one(float(text))
        else:
            code = string_code(text) if _WORD.fullmatch(text) else BAD
        self[token] = code
        return code


def scan(section: Span) -> Tokens:
    content = bytearray(section.text, "utf-8", "replace")
    size = len(content)
    content += b" " * 24  # so that a word can be read eight bytes at a time
    quoted: list[int] = []
    for start, end in _quoted_and_comments(content):
        if content[start] in b"'\"":
            quoted += (start, end)
        else:
            content[start:end] = b" " * (end - start)
    quotes = np.array(quoted, np.int64).reshape(-1, 2)
    meanings = _Meanings()
    codes, offsets = [np.zeros(0)], [np.zeros(0, np.uint32 if size < 1 << 32 else np.int64)]
    start = 0
    while start < size:
        end = content.find(b"\n", start + _BLOCK) + 1 or size
        first, last = np.searchsorted(quotes[:, 0], (start, end))
        starts, lengths = _boundaries(
            np.frombuffer(content, np.uint8, end - start + 1, start), quotes[first:last] - start
        )
        codes.append(_codes(content, starts + start, lengths, meanings))
        offsets.append((starts + start).astype(offsets[0].dtype))
        start = end
    return Tokens(np.concatenate(codes), np.concatenate(offsets), section)


def _quoted_and_comments(content: bytearray) -> list[tuple[int, int]]:
    # Searching for single bytes is far quicker than the pattern, and most big files have a comment or two at most.
    marks = (b"'", b'"', b"#", b"/")
    first = min((at for mark in marks if (at := content.find(mark)) >= 0), default=None)
    if first is None:
        return []
    last = content.find(b"\n", max(content.rfind(mark) for mark in marks))
    return [match.span() for match in _QUOTED_OR_COMMENT.finditer(content, first, last if last >= 0 else len(content))]


def _boundaries(block: Bytes, quotes: Ints) -> tuple[Ints, Ints]:
    """Where tokens start, and their lengths. The block's last byte belongs to the next one."""
    classes = _CLASSES.take(block)
    classes[-1] = _BLANK
    if len(quotes):
        steps = np.zeros(len(block), np.int8)
        steps[quotes[:, 0]] += 1
        steps[quotes[:, 1]] -= 1
        classes[np.cumsum(steps, dtype=np.int8).astype(bool)] = _LETTER
    # Whether each byte carries on the token of the byte before it.
    joined = np.zeros(len(block), bool)
    joined[1:] = (classes[1:] & classes[:-1]) == _LETTER
    colons = np.flatnonzero(block[:-2] == ord(":"))
    joined[colons[block[colons + 1] == ord("=")] + 1] = True
    joined[quotes.ravel()] = False
    solid = classes != _BLANK
    starts = np.flatnonzero(solid & ~joined)
    return starts, np.flatnonzero(solid[:-1] & ~joined[1:]) + 1 - starts


def _codes(content: bytearray, starts: Ints, lengths: Ints, meanings: _Meanings) -> Floats:
    data = np.frombuffer(content, np.uint8)
    codes = np.full(len(starts), np.nan)
    numeric = np.flatnonzero(_STARTS_NUMBER[data[starts]] & (lengths <= 16))
    if len(numeric):
        codes[numeric] = decimals(data, starts[numeric], lengths[numeric])
    # A NUL would pass for the padding of a shorter word.
    short = np.flatnonzero(np.isnan(codes) & (lengths <= 8) & (data[starts] != 0))
    if len(short):
        windows = np.ndarray(len(content) - 7, "<u8", content, strides=(1,))
        codes[short] = meanings.of_packed(windows[starts[short]] & _LOW_BYTES[lengths[short]])
    rest = np.flatnonzero(np.isnan(codes))
    if len(rest):
        base = int(starts[rest[0]])
        text = bytes(content[base : int(starts[-1] + lengths[-1])])
        pieces = map(slice, (starts[rest] - base).tolist(), (starts[rest] + lengths[rest] - base).tolist())
        codes[rest] = np.fromiter(map(meanings.__getitem__, map(text.__getitem__, pieces)), np.float64, len(rest))
    return codes


def decimals(data: Bytes, starts: Ints, lengths: Ints) -> Floats:
    """Plain decimals of up to 15 digits, NaN for anything else. One division rounds them correctly."""
    first = data[starts]
    signed = (first == ord("-")) | (first == ord("+"))
    starts, left = starts + signed, (lengths - signed).astype(np.int8)
    value = np.zeros(len(starts))
    digits, points, places = (np.zeros(len(starts), np.int8) for _ in range(3))
    for place in range(int(left.max())):
        byte = data[place:][starts]
        inside = left > place
        digit = byte - np.uint8(ord("0"))
        is_digit = (digit < 10) & inside
        value *= is_digit * np.uint8(9) + np.uint8(1)
        value += digit * is_digit
        digits += is_digit
        places += is_digit & (points > 0)
        points += (byte == ord(".")) & inside
    value /= _POWERS[places]
    value[first == ord("-")] *= -1
    value[(digits + points != left) | (points > 1) | (digits == 0) | (digits > 15)] = np.nan
    return value + 0.0
