"""The process that answers Calc's calls: one JSON line in, one out."""

import json
import sys

from xl_actuary.cells.dispatch import call


def main() -> None:
    for line in sys.stdin:
        name, arguments = json.loads(line)
        print(json.dumps(call(name, *arguments), default=lambda error: {"error": error.code}), flush=True)


if __name__ == "__main__":
    main()
