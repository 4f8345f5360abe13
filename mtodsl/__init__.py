"""mtodsl: a declarative optimisation language.

The names in `__all__` are the whole Python API; the package's modules are not part of it.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mtodsl.api.model import Model, load, loads
    from mtodsl.api.result import Result
    from mtodsl.diagnostics import ModelError

__all__ = ["Model", "ModelError", "Result", "__version__", "load", "loads"]
__version__ = "0.1.0"

# Each command imports this module, and most need none of these.
_HOMES = {
    "Model": "api.model",
    "load": "api.model",
    "loads": "api.model",
    "Result": "api.result",
    "ModelError": "diagnostics",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'mtodsl' has no attribute {name!r}")
        return getattr(importlib.import_module(f"mtodsl.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
