"""Print a template or workbook through LibreOffice Calc to PNG pages, to look at.

python -m tools.render loss_development /tmp/pages
"""

import argparse
import subprocess
from pathlib import Path

from PIL import Image

from xl_actuary import templates
from xl_actuary.hosts.calc import Calc

_ACROSS, _DOWN, _GAP = 3, 2, 6


def to_png(pdf: bytes, stem: Path, dpi: int = 70) -> list[Path]:
    """One PNG file for each page. Needs Poppler's pdftoppm."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    for stale in stem.parent.glob(f"{stem.name}-*.png"):
        stale.unlink()
    subprocess.run(["pdftoppm", "-png", "-r", str(dpi), "-", stem], input=pdf, check=True)
    return sorted(stem.parent.glob(f"{stem.name}-*.png"))


def contact_sheets(pages: list[Path], stem: Path) -> list[Path]:
    """The pages six to a picture."""
    sheets: list[Path] = []
    for first in range(0, len(pages), _ACROSS * _DOWN):
        images = [Image.open(page) for page in pages[first : first + _ACROSS * _DOWN]]
        width, height = (max(image.size[side] for image in images) + _GAP for side in (0, 1))
        sheet = Image.new("RGB", (_ACROSS * width, _DOWN * height), "grey")
        for place, image in enumerate(images):
            sheet.paste(image, (place % _ACROSS * width, place // _ACROSS * height))
        sheets.append(stem.with_name(f"{stem.name}{len(sheets) + 1}.png"))
        sheet.save(sheets[-1])
    return sheets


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
    pages = to_png(pdf, given.folder / source.stem, given.dpi)
    print(*pages, *contact_sheets(pages, given.folder / f"{source.stem}_all"), sep="\n")


if __name__ == "__main__":
    main()
