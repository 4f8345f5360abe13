"""mtodsl examples"""

from __future__ import annotations

import argparse
from pathlib import Path

from mtodsl.cli.exit_codes import OK
from mtodsl.diagnostics import fail
from mtodsl.files import bundled, replacing


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", nargs="?", default="models", help="where to put them (models)")


def main(arguments: argparse.Namespace) -> int:
    """A file that is there already is never replaced, since it may hold the user's changes."""
    models = Path(bundled("models"))
    for source in sorted(path for path in models.rglob("*") if path.is_file()):
        target = Path(arguments.folder) / source.relative_to(models)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            differs = target.exists() and target.read_bytes() != source.read_bytes()
        except OSError as problem:
            fail("cannot-write", f"cannot write {target}: {str(problem.strerror).lower()}")
        if not target.exists():
            with replacing(target) as stream:
                stream.write(source.read_bytes())
        print(f"{target}: kept, though it differs from the bundled file" if differs else target)
    return OK
