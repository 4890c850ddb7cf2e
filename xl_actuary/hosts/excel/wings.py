"""xlwings, made safe to import. Nothing else imports it directly.

On Windows it would otherwise, as Python exits, force every Excel that shows no workbook to close.
"""

import atexit
import sys

import xlwings as xw

if _engine := sys.modules.get("xlwings._xlwindows"):
    atexit.unregister(_engine.cleanup)

__all__ = ["xw"]
