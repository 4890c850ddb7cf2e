"""Slow imports, put off until first use: `from xl_actuary.core.lazy import pd, special`.

Importing these takes longer than most calculations, so nothing imports them directly.
A module that names one in an annotation needs `from __future__ import annotations`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from xl_actuary.core.errors import InputError


class _LazyModule:
    def __init__(self, name: str) -> None:
        self._module_name = name

    def __getattr__(self, attribute: str) -> Any:
        try:
            module = importlib.import_module(self._module_name)
        except ModuleNotFoundError as error:
            package = (error.name or self._module_name).partition(".")[0]
            raise InputError(
                f"This calculation needs the Python package {package}, which is missing here. "
                "Install it (in xlwings Lite, add it to requirements.txt)."
            ) from None
        value = getattr(module, attribute)
        setattr(self, attribute, value)
        return value


if TYPE_CHECKING:
    import clarabel
    import pandas as pd
    from scipy import fft, integrate, interpolate, linalg, optimize, sparse, spatial, special, stats
else:
    clarabel = _LazyModule("clarabel")
    pd = _LazyModule("pandas")
    fft = _LazyModule("scipy.fft")
    integrate = _LazyModule("scipy.integrate")
    interpolate = _LazyModule("scipy.interpolate")
    linalg = _LazyModule("scipy.linalg")
    optimize = _LazyModule("scipy.optimize")
    sparse = _LazyModule("scipy.sparse")
    spatial = _LazyModule("scipy.spatial")
    special = _LazyModule("scipy.special")
    stats = _LazyModule("scipy.stats")

__all__ = [
    "clarabel",
    "fft",
    "integrate",
    "interpolate",
    "linalg",
    "optimize",
    "pd",
    "sparse",
    "spatial",
    "special",
    "stats",
]
