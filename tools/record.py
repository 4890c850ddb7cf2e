"""The record: what every output of every function's examples showed when it was released.

python -m tools.record             add the calls that the record lacks
python -m tools.record XA_MACK     also replace that function's values, after correcting a wrong result
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from types import FrameType
from typing import Any, TypedDict

from tools.surface import example_arguments, without_option
from xl_actuary import CellError, call
from xl_actuary.cells import cache, registry
from xl_actuary.spreadsheet.files import write_bytes

RECORD = Path(__file__).parents[1] / "tests" / "released" / "values.jsonl"

# A result that passes through one of these stops at a tolerance, so its last digits differ by processor.
_SEARCHES = ("scipy/optimize", "fitting/likelihood.py", "glm/solver.py", "penalised/conic.py", "fitting/differences.py")


class Entry(TypedDict):
    function: str
    arguments: list[Any]
    iterative: bool
    rows: list[list[Any]]


def entries() -> list[Entry]:
    return [json.loads(line) for line in RECORD.read_text(encoding="utf-8").splitlines()] if RECORD.exists() else []


def shown(function: str, arguments: list[Any]) -> list[list[Any]]:
    """A call's result as JSON holds it. An error's wording may improve, so only its code is kept."""
    rows = call(function, *arguments)
    return [[{"error": cell.code} if isinstance(cell, CellError) else cell for cell in row] for row in rows]


def example_calls() -> Iterator[tuple[str, list[Any]]]:
    """Each example with each output. XA_HELP is left out, as it shows the documentation."""
    for function in registry.functions():
        for example in function.doc.examples if function.name != "XA_HELP" else ():
            arguments = without_option(example_arguments(example), "output")
            for output in function.doc.outputs or ["result"]:
                yield function.name, [*arguments, "output", output]


def _entry(function: str, arguments: list[Any]) -> Entry:
    files: set[str] = set()

    def watch(frame: FrameType, event: str, argument: object) -> None:
        if frame.f_code.co_name != "<module>":
            files.add(frame.f_code.co_filename)

    shown(function, arguments)  # whatever it imports is then not mistaken for its work
    cache.clear()
    sys.setprofile(watch)
    try:
        rows = shown(function, arguments)
    finally:
        sys.setprofile(None)
    iterative = any(search in Path(file).as_posix() for file in files for search in _SEARCHES)
    return Entry(function=function, arguments=arguments, iterative=iterative, rows=rows)


def main() -> None:
    corrected = sys.argv[1:]
    record = [_entry(old["function"], old["arguments"]) if old["function"] in corrected else old for old in entries()]
    known = {repr((old["function"], old["arguments"])) for old in record}
    for function, arguments in example_calls():
        if repr((function, arguments)) not in known:
            known.add(repr((function, arguments)))
            new = _entry(function, arguments)
            # An output that this example cannot show is no promise.
            if new["rows"] not in ([[{"error": "#VALUE!"}]], [[{"error": "#NUM!"}]]):
                record.append(new)
    record.sort(key=lambda entry: entry["function"])
    lines = (json.dumps(entry, ensure_ascii=False, separators=(",", ":")) + "\n" for entry in record)
    write_bytes(RECORD, "".join(lines).encode(), overwrite=True)


if __name__ == "__main__":
    main()
