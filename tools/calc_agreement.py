"""How far `calc` agrees with the values that Excel stored: python -m tools.calc_agreement FILE_OR_FOLDER...

Each workbook is recalculated, and every cell that a formula fills is compared with the original. A value is "lost" if
it is no longer of the same kind, and "changed" if it differs, a number by more than one part in a billion. "Kept"
counts the formulas that `calc` said it could not calculate.
"""

import argparse
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from xl_actuary.cells.values import Cell, CellError
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless import recalculated
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.package import Package
from xl_actuary.spreadsheet.sheet_xml import sheets_of
from xl_actuary.spreadsheet.stored import StoredValues

TOLERANCE = 1e-9
COLUMNS = ("values", "numbers", "lost", "changed", "kept", "refused")


def stored_results(data: bytes) -> Iterator[tuple[Area, str, Cell | None]]:
    """Each cell that a formula fills, with the formula and the stored value."""
    package = Package(data)
    values = StoredValues(package)
    for name, sheet in sheets_of(package).items():
        for item in sheet.formulas():
            for cell in sheet.existing(item.area) if item.is_array else [item.cell]:
                yield Area.parse(cell.get("r"), name), item.text, values.value(cell)


def verdict(excels: Cell, ours: Cell | None) -> str:
    if type(excels) is not type(ours):
        return "lost"
    if isinstance(excels, float) and isinstance(ours, float):
        return "" if math.isclose(excels, ours, rel_tol=TOLERANCE, abs_tol=TOLERANCE) else "changed"
    return "" if excels == ours else "changed"


def score(data: bytes, shown: int = 0) -> Counter[str]:
    """The counts for one workbook. Prints the first `shown` differences."""
    good = [item for item in stored_results(data) if item[2] is not None and not isinstance(item[2], CellError)]
    counts = Counter(values=len(good), numbers=sum(isinstance(value, float) for _, _, value in good))
    try:
        result, calculation = recalculated(data, values=False)
    except InputError as error:
        print(f"  {error}")
        return counts + Counter(refused=1)
    counts["kept"] = len(calculation.kept)
    ours = {cell: value for cell, _, value in stored_results(result)}
    for cell, formula, excels in good:
        if excels is not None and (fault := verdict(excels, ours.get(cell))):
            counts[fault] += 1
            if counts["lost"] + counts["changed"] <= shown:
                print(f"  {cell} ={formula[:150]}: {excels!r} became {ours.get(cell)!r}")
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--show", type=int, default=0, help="how many differences to print for each workbook")
    arguments = parser.parse_args()
    total: Counter[str] = Counter()
    print(_line("workbook", COLUMNS))
    for path in arguments.paths:
        for file in sorted(path.glob("*.xls[xm]")) if path.is_dir() else [path]:
            counts = score(file.read_bytes(), arguments.show)
            total += counts
            print(_line(file.name, [f"{counts[column]:,}" for column in COLUMNS]), flush=True)
    print(_line("total", [f"{total[column]:,}" for column in COLUMNS]))


def _line(name: str, entries: list[str] | tuple[str, ...]) -> str:
    return f"{name:30}" + "".join(f"{entry:>9}" for entry in entries)


if __name__ == "__main__":
    main()
