"""Letting Ctrl+C stop formualizer, which would take it for an error in the cell that it is calculating."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_GRACE_SECONDS = 1.0
_INTERRUPTED = 130


@contextmanager
def interruptible(engine: Any) -> Iterator[None]:
    """Whatever the handler of Ctrl+C raises meanwhile cancels the engine, and is raised again on leaving."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    raised: list[BaseException] = []

    def cancel(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as interrupt:
            raised.append(interrupt)
            engine.cancel()
            raise

    signal.signal(signal.SIGINT, cancel)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if raised:
            raise raised[0] from None


@contextmanager
def exit_on_interrupt() -> Iterator[None]:
    """For a command that has written nothing yet: end the process if Ctrl+C has not stopped the work within a second.

    No handler runs while the engine is in its own code, which can be for minutes, so a thread waits for the signal.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = socket.socketpair()
    finished = threading.Event()

    def watch() -> None:
        while numbers := reader.recv(1):
            if signal.SIGINT in numbers and not finished.wait(_GRACE_SECONDS):
                os._exit(_INTERRUPTED)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    writer.setblocking(False)
    before = signal.set_wakeup_fd(writer.fileno())
    try:
        yield
    finally:
        finished.set()
        signal.set_wakeup_fd(before)
        writer.close()
        watcher.join()
        reader.close()
