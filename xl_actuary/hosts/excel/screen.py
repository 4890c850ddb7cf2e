"""What the user is doing in the Excel that started this Python."""

import ctypes
import sys

_ESCAPE_KEY, _KEY_IS_DOWN = 0x1B, 0x8000
_DIALOG_CLASS = "bosa_sdm_XL"
# Replace and other dialogs have the same class, and what is calculated under them stays in the cells.
_WIZARD_TITLE = "Function Arguments"

_excel_process: int | None = None


def attach(window: int) -> None:
    """Follow the Excel that owns this window."""
    global _excel_process
    _excel_process = _process_of(window) or None


def escape_is_down() -> bool:
    if sys.platform == "win32" and _front_window():
        return bool(ctypes.windll.user32.GetAsyncKeyState(_ESCAPE_KEY) & _KEY_IS_DOWN)
    return False


def wizard_is_open() -> bool:
    if sys.platform == "win32" and (window := _front_window()):
        kind, title = ctypes.create_unicode_buffer(64), ctypes.create_unicode_buffer(64)
        ctypes.windll.user32.GetClassNameW(window, kind, len(kind))
        ctypes.windll.user32.GetWindowTextW(window, title, len(title))
        return kind.value.startswith(_DIALOG_CLASS) and title.value == _WIZARD_TITLE
    return False


def _front_window() -> int | None:
    """The window that has the keyboard, if it is Excel's."""
    if sys.platform == "win32" and _excel_process:
        window = ctypes.windll.user32.GetForegroundWindow()
        return window if _process_of(window) == _excel_process else None
    return None


def _process_of(window: int) -> int:
    process = ctypes.c_ulong()
    if sys.platform == "win32":
        ctypes.windll.user32.GetWindowThreadProcessId(window, ctypes.byref(process))
    return process.value
