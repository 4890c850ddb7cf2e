"""An Excel add-in, and a Python library, for property and casualty actuaries."""

from xl_actuary.cells.dispatch import call
from xl_actuary.cells.values import CellError
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import Note

__version__ = "0.2.0"

__all__ = ["CellError", "InputError", "Note", "NumericalError", "__version__", "call"]
