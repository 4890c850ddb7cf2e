"""Commands for messages to give, which work as printed even though the environment is not on the path."""

import os
import re
import shlex
import sys


def command(words: str) -> str:
    """The xl-actuary command with these words, run by this Python."""
    return f"{_python()} -P -m xl_actuary {words}"


def pip_command(*requirements: str, afresh: bool = False) -> str:
    """The command that installs packages for this Python."""
    quoted = " ".join(f'"{requirement}"' for requirement in requirements)
    return f"{_python()} -P -m pip install {'--force-reinstall ' if afresh else ''}{quoted}"


def _python() -> str:
    if os.name != "nt":
        return shlex.quote(sys.executable)
    # Without quotes, the command suits PowerShell as well as a command prompt.
    return sys.executable if re.fullmatch(r"[\w:\\.~-]+", sys.executable) else f'"{sys.executable}"'
