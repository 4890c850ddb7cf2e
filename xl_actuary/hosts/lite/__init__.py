"""Excel for Mac and the web, through xlwings Lite. This runs in Pyodide, so it imports no desktop package."""

from xl_actuary.hosts.lite.bridge import blank_test, evaluate
from xl_actuary.hosts.lite.module import main_module

__all__ = ["blank_test", "evaluate", "main_module"]
