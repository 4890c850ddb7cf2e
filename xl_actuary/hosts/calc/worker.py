"""The process that answers Calc's calls: one JSON line in, one out."""

import json
import sys

from xl_actuary.cells.dispatch import call
from xl_actuary.core.date_text import date_system


def main() -> None:
    for line in sys.stdin:
        name, arguments, from_1904 = json.loads(line)
        with date_system(from_1904=from_1904):
            rows = call(name, *arguments)
        print(json.dumps(rows, default=lambda error: {"error": error.code}), flush=True)


if __name__ == "__main__":
    main()
