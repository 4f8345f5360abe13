"""Reading text however it was saved, writing files whole, and finding what the package carries."""

from __future__ import annotations

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from mtodsl.diagnostics import NOWHERE, Source, Span, fail

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def bundled(folder: str) -> Path:
    """The `grammars` or `models` folder: inside an installed package, beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parent / folder


def read_bytes(path: str | Path, span: Span = NOWHERE) -> bytes:
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as problem:
        fail("cannot-read", f"cannot read {path}: {_reason(problem)}", span)


def encoding_of(content: bytes) -> str:
    """The encoding that the bytes declare or prove; failing that, Western Windows, or else Latin-1."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    if head.count(0) * 4 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    if content.isascii():
        return "utf-8"
    for encoding in ("utf-8", "cp1252"):
        try:
            content.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def decode(content: bytes, name: str, encoding: str | None = None) -> Source:
    encoding = encoding or encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeError:
        fail("bad-encoding", f"{name} is not valid {encoding} text", hint="save it again as UTF-8")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Old DOS editors end a file with Ctrl-Z.
    return Source(name, text.removeprefix("\ufeff").removesuffix("\x1a"))


def read_source(path: str | Path, span: Span = NOWHERE) -> Source:
    return decode(read_bytes(path, span), str(path))


@contextmanager
def replacing(path: str | Path, span: Span = NOWHERE) -> Iterator[BinaryIO]:
    """A stream whose content takes the file's place only once all of it is written."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe cannot be replaced, and a folder gives the right error.
            with open(path, "wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
        try:
            with open(draft, "xb") as stream:
                yield stream
            if target.exists():
                draft.chmod(target.stat().st_mode & 0o7777)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as problem:
        fail("cannot-write", f"cannot write {path}: {_reason(problem)}", span)


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode())


def _reason(problem: Exception) -> str:
    return str(getattr(problem, "strerror", None) or problem).lower()
