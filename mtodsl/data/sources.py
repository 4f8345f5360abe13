"""Reads a DATA argument, whatever its format."""

from __future__ import annotations

from pathlib import Path

from mtodsl.data.dataset import DataSet, Inputs
from mtodsl.data.section import read_section
from mtodsl.diagnostics import Diagnostic, Span
from mtodsl.files import read_source


def is_data_section(path: str | Path) -> bool:
    return True


def read_data(path: str | Path, inputs: Inputs, below: DataSet, warnings: list[Diagnostic]) -> DataSet:
    """`below` is the data that this will be laid over."""
    source = read_source(path)
    return read_section(Span(source, 0, len(source.text)), inputs)
