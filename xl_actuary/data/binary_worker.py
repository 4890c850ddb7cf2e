"""A script: a workbook on standard input, its values as JSON on standard output. Its arguments are the limits."""

import datetime as dt
import io
import json
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MEMORY = 2**30


def main(most_cells: int, widest_span: int) -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > widest_span:
            sys.exit(1)
        cells = [
            (row, column, float(value) if type(value) is int else value, isinstance(value, dt.date))
            for row, values in enumerate(sheet.to_python(skip_empty_area=False), start=1)
            for column, value in enumerate(values, start=1)
            if value != ""
        ]
        if (most_cells := most_cells - len(cells)) < 0:
            sys.exit(1)
        sheets.append((about.name, about.visible != SheetVisibleEnum.Visible, cells))
    json.dump(sheets, sys.stdout, default=str)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
