"""A DuckDB session that can read only the files named, load no extension and keep under a memory limit."""

import glob
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from xl_actuary.core.commands import pip_command
from xl_actuary.core.errors import InputError

# Takes what is being done, and the share of it that is finished.
Progress: TypeAlias = Callable[[str, float], None]

_LEAST_MEMORY_MB = 100
_MB_PER_THREAD = 125
_REPORT_SECONDS = 0.2


@dataclass(frozen=True)
class Limits:
    """How a summary is run.

    Attributes:
        memory_mb: What DuckDB may hold. Beyond that it works in temporary files.
        skip_unusable: Leave out, with a note, the rows that would otherwise stop the summary.
        progress: Called now and then, in the caller's thread.
    """

    memory_mb: int = 1000
    skip_unusable: bool = False
    progress: Progress = lambda stage, share: None


class Database:
    """Whatever comes from a user or a file enters a query through `bind`, never as SQL."""

    def __init__(self, connection: Any, folder: Path, limits: Limits) -> None:
        self.folder, self.limits = folder, limits
        self._connection = connection
        self._values: dict[str, object] = {}

    def bind(self, value: object) -> str:
        """The placeholder that stands for a value."""
        name = f"p{len(self._values):06}"
        self._values[name] = value
        return f"${name}"

    def rows(self, query: str, stage: str = "") -> list[tuple[Any, ...]]:
        import duckdb

        values = {name: value for name, value in self._values.items() if f"${name}" in query}
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(lambda: self._connection.execute(query, values).fetchall())
            try:
                while stage and wait([running], _REPORT_SECONDS).not_done:
                    self.limits.progress(stage, max(self._connection.query_progress(), 0) / 100)
                result: list[tuple[Any, ...]] = running.result()
            except duckdb.OutOfMemoryException:
                raise InputError(
                    f"{self.limits.memory_mb:,} MB of memory is too little. Allow more, or group by fewer columns."
                ) from None
            except duckdb.Error as error:
                cause = " ".join(str(error).partition("Possible")[0].partition("\n\n")[0].split())
                raise InputError(f"The data cannot be read. {cause[:400]}") from None
            finally:
                self._connection.interrupt()
        if stage:
            self.limits.progress(stage, 1.0)
        return result


def file_in(path: Path) -> Path:
    """A workbook may be followed by its sheet, as in book.xlsx:Claims."""
    name, colon, _ = path.name.partition(":")
    return path.with_name(name) if colon and ".xls" in name.lower() else path


def exact_path(path: Path) -> str:
    """DuckDB would take *, ? and [ as patterns."""
    return glob.escape(str(path.resolve()))


@contextmanager
def connected(paths: Sequence[Path], limits: Limits) -> Iterator[Database]:
    try:
        import duckdb
    except ImportError:
        raise InputError(f"Summarizing needs DuckDB. Run: {pip_command('duckdb>=2.0')}") from None
    if limits.memory_mb < _LEAST_MEMORY_MB:
        raise InputError(f"The memory limit must be at least {_LEAST_MEMORY_MB} MB.")
    if not paths:
        raise InputError("Name at least one file.")
    for path in paths:
        if not file_in(path).is_file():
            raise InputError(f"{path} is not a file on this computer.")
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("A file is named twice, so its rows would count twice.")
    with tempfile.TemporaryDirectory(prefix="xl_actuary_") as name:
        folder = Path(name).resolve()
        config: dict[str, Any] = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": f"{limits.memory_mb:d}MB",
            "temp_directory": str(folder),
            "preserve_insertion_order": False,
        }
        with duckdb.connect(config=config) as connection:
            ((cores,),) = connection.execute("SELECT current_setting('threads')").fetchall()
            settings = {
                "threads": max(min(cores, limits.memory_mb // _MB_PER_THREAD), 1),
                "allowed_paths": [spelling for path in paths for spelling in (str(path.resolve()), exact_path(path))],
                "allowed_directories": [str(folder)],
                "enable_progress_bar_print": False,
                "enable_progress_bar": True,
                "TimeZone": "UTC",
                "enable_external_access": False,
                "lock_configuration": True,
            }
            for setting, value in settings.items():
                connection.execute(f"SET {setting} = ?", [value])
            yield Database(connection, folder, limits)
