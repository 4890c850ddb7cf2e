"""Rewrite the files that are made from the code.

python -m tools.regenerate                    the function reference, the surface snapshot and every workbook
python -m tools.regenerate reference          the first two alone
python -m tools.regenerate loss_development   one workbook
"""

import sys
from pathlib import Path

from tools.surface import surface
from xl_actuary import templates
from xl_actuary.cells.help import reference_pages
from xl_actuary.spreadsheet.files import write_bytes

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "docs" / "functions"
SNAPSHOT = ROOT / "tests" / "surface.txt"


def write_reference() -> None:
    pages = reference_pages()
    for stale in {path.name for path in REFERENCE.glob("*.md")} - set(pages):
        (REFERENCE / stale).unlink()
    for name, text in pages.items():
        write_bytes(REFERENCE / name, text.encode(), overwrite=True)
    # Lines are only ever added, so that the snapshot's test notices one that the code has lost.
    known = set(SNAPSHOT.read_text(encoding="utf-8").splitlines()) if SNAPSHOT.exists() else set()
    write_bytes(SNAPSHOT, "".join(f"{line}\n" for line in sorted(known | surface())).encode(), overwrite=True)


def main() -> None:
    for name in sys.argv[1:] or ["reference", *templates.names()]:
        if name == "reference":
            write_reference()
        else:
            write_bytes(ROOT / "workbooks" / f"{name}.xlsx", templates.build(name).to_bytes(), overwrite=True)


if __name__ == "__main__":
    main()
