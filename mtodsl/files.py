"""Reading text however it was saved, writing files whole, and finding what the package carries."""

from __future__ import annotations

import codecs
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import TYPE_CHECKING, BinaryIO, NoReturn

from mtodsl.diagnostics import NOWHERE, ModelError, Source, Span, error, fail

if TYPE_CHECKING:
    from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


# Gathers the path of each file that is read, for whoever watches them.
READ: ContextVar[set[str] | None] = ContextVar("read", default=None)


class FileInUseError(ModelError):
    """What was to be written is whole, but under a spare name."""


def bundled(folder: str) -> str:
    """The `grammars` or `models` folder: inside an installed package, beside it in a checkout."""
    package = os.path.dirname(__file__)
    installed = os.path.join(package, "_bundled", folder)
    return installed if os.path.isdir(installed) else os.path.join(os.path.dirname(package), folder)


def as_path(name: str | Path) -> Path:
    """A plain solve needs no `pathlib`, and importing it would add a tenth to our share of the start-up."""
    from pathlib import Path

    return Path(name)


def suffix_of(path: str | Path) -> str:
    return os.path.splitext(os.path.normpath(path))[1].lower()


def read_bytes(path: str | Path, span: Span = NOWHERE) -> bytes:
    if (paths := READ.get()) is not None:
        paths.add(str(path))
    try:
        with open(path, "rb") as stream:
            return stream.read()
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
        target = as_path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
        try:
            with open(draft, "xb") as stream:
                yield stream
            if target.exists():
                draft.chmod(target.stat().st_mode & 0o7777)
            if not _moved(draft, target):
                draft.rename(spare := spare_name(as_path(path)))
                refuse_in_use(path, spare, span)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as problem:
        fail("cannot-write", f"cannot write {path}: {_reason(problem)}", span)


def _moved(draft: Path, target: Path) -> bool:
    """Windows refuses while a program has the target open, which a virus scanner does only for a moment."""
    for pause in (0.0, 0.1, 0.4):
        time.sleep(pause)
        try:
            draft.replace(target)
        except PermissionError:
            continue
        return True
    return False


def spare_name(path: Path) -> Path:
    path = path if path.name not in ("", "..") else path.resolve()
    return next(spare for n in count(2) if not os.path.lexists(spare := path.with_stem(f"{path.stem} ({n})")))


def refuse_in_use(path: str | Path, spare: Path, span: Span = NOWHERE) -> NoReturn:
    message = f"{path} is in use by another program, so the results are in {spare}"
    raise FileInUseError(error("file-in-use", message, span, "close it there before the next run"))


def is_held_open(path: Path, *, surely: bool = False) -> bool:
    """As by a spreadsheet program. The lock file that one leaves beside it is no sure sign."""
    try:
        if path.is_file() and os.access(path, os.W_OK):
            open(path, "r+b").close()
    except PermissionError:
        return True
    except OSError:
        return False
    return not surely and any(os.path.exists(path.parent / lock) for lock in (f"~${path.name}", f".~lock.{path.name}#"))


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode())


def _reason(problem: Exception) -> str:
    return str(getattr(problem, "strerror", None) or problem).lower()
