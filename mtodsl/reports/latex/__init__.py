"""A model as a LaTeX document."""

from mtodsl.reports.latex.document import latex_document

__all__ = ["latex_document"]
