"""An Excel add-in, and a Python library, for property and casualty actuaries."""

from xl_actuary.cells.dispatch import call
from xl_actuary.cells.values import CellError

__version__ = "0.1.0"

__all__ = ["CellError", "__version__", "call"]
