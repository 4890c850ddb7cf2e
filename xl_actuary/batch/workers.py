"""Where tasks run. Each kind of worker does one task for each call, from any thread, and raises only InputError."""

import multiprocessing
import os
import queue
import signal
import time
import warnings
from contextlib import suppress
from typing import Any, Protocol

import xl_actuary
from xl_actuary.batch.jobs import Product, Task
from xl_actuary.core.commands import pip_command
from xl_actuary.core.errors import ActuarialError, InputError

MAX_PROCESSES = 256
TASK_SECONDS, CONNECT_SECONDS, WORKER_SECONDS = 3600, 15, 60

_DIED = "Its worker stopped each time that it was tried. The workbook may need more memory than the worker has."
_TOO_SLOW = f"It was stopped at the limit of {TASK_SECONDS // 60} minutes."


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many tasks can run at once."""

    def run(self, task: Task, data: bytes) -> Product: ...

    def close(self) -> None: ...


def workers_for(scheduler: str | None = None, processes: int | None = None) -> Workers:
    if scheduler is None:
        return LocalWorkers(min(os.cpu_count() or 1, MAX_PROCESSES) if processes is None else processes)
    if processes is not None:
        raise InputError("--workers counts processes on this machine, so it cannot go with --scheduler.")
    if not scheduler.strip():
        raise InputError("--scheduler is blank. Give it like tcp://host:8786.")
    return DaskWorkers(scheduler)


def _attempt(task: Task, data: bytes, version: str) -> Product | str:
    """Runs in the worker. A failure goes back as text, which any Python can unpickle."""
    if version != xl_actuary.__version__:
        return f"Its worker has xl_actuary {xl_actuary.__version__}, not {version}. Install the same everywhere."
    try:
        return task(data)
    except ActuarialError as error:
        return str(error)
    except MemoryError:
        return "Its worker ran out of memory."
    except Exception as error:
        return f"It met a fault in xl_actuary itself ({type(error).__name__}). Please report it."


def _product(reply: Product | str) -> Product:
    if isinstance(reply, str):
        raise InputError(reply)
    return reply


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which ends its workers
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_attempt(*pipe.recv()))


class LocalWorkers:
    """Processes with a pipe each. In a shared pool, one process's death would fail every task under way."""

    def __init__(self, count: int) -> None:
        if not 1 <= count <= MAX_PROCESSES:
            raise InputError(f"--workers must be from 1 to {MAX_PROCESSES}, but it is {count}.")
        # The processes fill the cores, so threads inside each would only fight.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        self.count, self._closed = count, False
        self._started: list[Any] = []
        self._idle: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()

    def run(self, task: Task, data: bytes) -> Product:
        # The second try is on a new process, in case the first was killed through no fault of the workbook's.
        for take in (self._idle_or_new, self._new):
            process, pipe = take()
            try:
                pipe.send((task, data, xl_actuary.__version__))
                if not pipe.poll(TASK_SECONDS):
                    process.kill()
                    raise InputError(_TOO_SLOW)
                reply = pipe.recv()
            except (EOFError, OSError):
                continue
            self._idle.put((process, pipe))
            return _product(reply)
        raise InputError(_DIED)

    def close(self) -> None:
        self._closed = True
        for process in self._started:
            process.kill()
            process.join()

    def _idle_or_new(self) -> tuple[Any, Any]:
        try:
            return self._idle.get_nowait()
        except queue.Empty:
            return self._new()

    def _new(self) -> tuple[Any, Any]:
        if self._closed:
            raise InputError("The run was stopped.")
        context = multiprocessing.get_context("spawn")  # forking is unsafe beside threads
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        process.start()
        theirs.close()
        self._started.append(process)
        return process, ours


class DaskWorkers:
    """A Dask cluster, whose scheduler gives a dead worker's task to another."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(f"--scheduler needs Dask. Run: {pip_command('distributed>=2025.1')}") from None
        # Dask advises scattering large data instead, but that would be lost with the worker that held it.
        warnings.filterwarnings("ignore", "Sending large graph")
        self._killed, self._deserted = distributed.KilledWorker, False
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise InputError(f'No Dask scheduler answers at "{address}". Give it like tcp://host:8786.') from None
        try:
            self._require_worker()
        except InputError:
            self.close()
            raise
        self.count: int = max(sum(self._client.nthreads().values()), 1)

    def run(self, task: Task, data: bytes) -> Product:
        try:
            self._require_worker()
            reply = self._result(self._client.submit(_attempt, task, data, xl_actuary.__version__, pure=False))
        except InputError:
            raise
        except self._killed:
            reply = _DIED
        except Exception as error:
            reply = (
                f"The cluster failed ({type(error).__name__}). Check that the scheduler is running, "
                "and that it and every worker have xl_actuary installed."
            )
        return _product(reply)

    def close(self) -> None:
        self._client.close()

    def _result(self, future: Any) -> Any:
        deadline = time.monotonic() + TASK_SECONDS
        while time.monotonic() < deadline:
            with suppress(TimeoutError):
                return future.result(timeout=2)
            self._require_worker()
        return _TOO_SLOW

    def _require_worker(self) -> None:
        """Dask would wait for ever. One wait in vain is enough for all the workbooks that are left."""
        deadline = time.monotonic() + WORKER_SECONDS
        while not self._deserted and not self._client.nthreads():
            self._deserted = time.monotonic() > deadline
            time.sleep(0.5)
        if self._deserted:
            raise InputError("The cluster has no workers. Start some, and run the command again.")
