"""Print a template or workbook through LibreOffice Calc to PNG pages, to look at.

python -m tools.render loss_development /tmp/pages
"""

import argparse
import subprocess
from pathlib import Path

from xl_actuary import templates
from xl_actuary.hosts.calc import Calc


def to_png(pdf: bytes, stem: Path, dpi: int = 70) -> list[Path]:
    """One PNG file for each page. Needs Poppler's pdftoppm."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    for stale in stem.parent.glob(f"{stem.name}-*.png"):
        stale.unlink()
    subprocess.run(["pdftoppm", "-png", "-r", str(dpi), "-", stem], input=pdf, check=True)
    return sorted(stem.parent.glob(f"{stem.name}-*.png"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workbook", type=Path, help="a template's name, or an .xlsx file")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dpi", type=int, default=70)
    given = parser.parse_args()
    source: Path = given.workbook
    data = source.read_bytes() if source.is_file() else templates.build(source.name).to_bytes()
    with Calc() as calc:
        pdf = calc.calculate(data, pdf=True).pdf or b""
    print(*to_png(pdf, given.folder / source.stem, given.dpi), sep="\n")


if __name__ == "__main__":
    main()
