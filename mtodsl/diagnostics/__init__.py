"""Source positions and the one type that every message to a user has."""

from mtodsl.diagnostics.diagnostic import Diagnostic, ModelError, Note, did_you_mean, error, fail, plural
from mtodsl.diagnostics.source import NOWHERE, Source, Span

__all__ = ["NOWHERE", "Diagnostic", "ModelError", "Note", "Source", "Span", "did_you_mean", "error", "fail", "plural"]
