"""Esc stops a long call, as Ctrl+C would at a prompt. Excel itself cannot, as it is waiting for the answer.

Calls nest: a macro asks Excel to calculate, and Excel calls a function. Each level says what Esc does there.
"""

import _thread
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, TypeVar

from xl_actuary.hosts.excel import screen

_POLL_SECONDS = 0.02
# Calls that follow a stopped one this closely belong to the same recalculation.
_SAME_RECALCULATION_SECONDS = 0.3

_T = TypeVar("_T")
_levels: list[Literal["stops", "waits", "ignored"]] = []
_pressed = False
_skip_until = 0.0


def watch() -> None:
    """Start watching the key. Only the main thread may call this."""
    signal.signal(signal.SIGINT, lambda *_: _stop_if_pressed())
    threading.Thread(target=_poll, daemon=True).start()


def stoppable(work: Callable[[], _T], otherwise: _T, *, is_formula: bool) -> _T:
    """`work()`, or `otherwise` after Esc. One press stops all the formulas of a recalculation."""
    global _pressed, _skip_until
    depth = len(_levels)
    try:
        try:
            _levels.append("stops")
            _stop_if_pressed()
            if not (is_formula and time.monotonic() < _skip_until):
                return work()
        finally:
            del _levels[depth:]
    except KeyboardInterrupt:
        del _levels[depth:]
    finally:
        # A macro hears of a press that stopped one of its formulas.
        _pressed = _pressed and depth > 0
    if is_formula and depth == 0:
        _skip_until = time.monotonic() + _SAME_RECALCULATION_SECONDS
    return otherwise


@contextmanager
def held_back(how: Literal["waits", "ignored"]) -> Iterator[None]:
    """A step that must not be cut short. Esc waits for its end, or is ignored, as when it closes a dialog."""
    _levels.append(how)
    try:
        yield
    finally:
        _levels.pop()
    _stop_if_pressed()


def _stop_if_pressed() -> None:
    global _pressed
    if _pressed and _levels[-1:] == ["stops"]:
        # Once the outermost call has heard, it is left to clean up.
        _pressed = len(_levels) > 1
        raise KeyboardInterrupt


def _poll() -> None:
    global _pressed
    # A key that was down before the call began was meant for something else.
    was_up = False
    while True:
        time.sleep(_POLL_SECONDS)
        listening = _levels[-1:] in (["stops"], ["waits"])
        down = listening and screen.escape_is_down()
        if down and was_up and _levels:
            _pressed = True
            _thread.interrupt_main()
        was_up = listening and not down
