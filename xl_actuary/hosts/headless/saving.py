"""Writing results and inputs into a workbook, leaving its charts, styles and other parts as they are."""

from collections.abc import Mapping, Sequence
from typing import Any

from xl_actuary.cells.render import as_cell
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless.engine import Calculation, calculate
from xl_actuary.hosts.headless.respelling import expanded, formula_names, with_fixed_spills
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import calls_in
from xl_actuary.spreadsheet.package import MAIN, Package
from xl_actuary.spreadsheet.sheet_xml import FormulaCell, SheetXml, clear_value, make_constant, set_value, sheets_of

# Marks an array formula as one that spills (ECMA-376 cell metadata, [MS-XLSX] dynamicArrayProperties).
_SPILL_METADATA = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>'
    f'<metadata xmlns="{MAIN[1:-1]}" xmlns:xda="http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray">'
    '<metadataTypes count="1"><metadataType name="XLDAPR" minSupportedVersion="120000" copy="1" pasteAll="1" '
    'pasteValues="1" merge="1" splitFirst="1" rowColShift="1" clearFormats="1" clearComments="1" assign="1" '
    'coerce="1" cellMeta="1"/></metadataTypes><futureMetadata name="XLDAPR" count="1"><bk><extLst>'
    '<ext uri="{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}"><xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/>'
    '</ext></extLst></bk></futureMetadata><cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata></metadata>'
).encode()


def recalculated(data: bytes, *, values: bool) -> tuple[bytes, Calculation]:
    """A workbook with its results stored, or with `values` in place of its XA_ formulas."""
    calculation = calculate(data, keep_on_failure=True)
    data = with_results(data, calculation)
    return values_only(data) if values else data, calculation


def with_results(data: bytes, calculation: Calculation) -> bytes:
    """The workbook with every formula's stored result, and every spill's extent, brought up to date."""
    package = Package(data)
    for sheet in sheets_of(package).values():
        formulas = [item for item in sheet.formulas() if item.area.part() not in calculation.kept]
        for item in formulas:
            for cell in sheet.existing(item.area) if item.is_array else ():
                clear_value(cell)
        for item in formulas:
            _store(package, sheet, item, calculation)
    for settings in package.workbook.iter(f"{MAIN}calcPr"):
        settings.attrib.pop("calcCompleted", None)
    return package.to_bytes()


def _store(package: Package, sheet: SheetXml, item: FormulaCell, calculation: Calculation) -> None:
    rows, extent = calculation.results[item.area.part()], calculation.extent(item.area.part())
    if extent == item.area.part():
        set_value(item.cell, rows[0][0])
    else:
        sheet.forget_dimension()
        for row, column in extent.positions():
            set_value(sheet.cell(row, column), rows[row - extent.row][column - extent.column])
    if extent != item.area or (item.is_array and calls_in(item.text)):
        if item.formula.get("t") == "shared":
            raise InputError(f"{item.area} was filled from a neighbour but spills. Enter it again in Excel.")
        item.formula.attrib.update({"t": "array", "ref": extent.a1})
        _mark_as_spill(package, item.cell)


def _mark_as_spill(package: Package, cell: Any) -> None:
    if cell.get("cm") is None:
        if not package.related("sheetMetadata"):
            package.add_related("xl/metadata.xml", "sheetMetadata", _SPILL_METADATA)
        if b"XLDAPR" in package.parts[package.related("sheetMetadata")[0]]:
            cell.set("cm", "1")


def with_inputs(data: bytes, inputs: Mapping[str, Any]) -> bytes:
    """The workbook with named ranges or addresses cleared and then filled, as a paste of values would.

    Each input is a single value, a list of rows, or a flat list that runs along its range.
    """
    package = Package(data)
    sheets = sheets_of(package)
    for reference, given in inputs.items():
        area = package.area(reference)
        sheet, rows = sheets[area.sheet], _rows(given, area)
        if len(rows) > area.height or max(map(len, rows), default=0) > area.width:
            raise InputError(f"{reference} holds at most {area.height:,} rows and {area.width:,} columns.")
        for cell in sheet.existing(area):
            clear_value(cell)
            make_constant(cell)
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                cell = sheet.cell(area.row + down, area.column + across)
                set_value(cell, as_cell(value))
                make_constant(cell)
        sheet.forget_dimension()
    for settings in package.workbook.iter(f"{MAIN}calcPr"):
        settings.set("calcCompleted", "0")  # the stored results are out of date
    return package.to_bytes()


def _rows(given: Any, area: Area) -> Sequence[Sequence[Any]]:
    given = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(given, list | tuple):
        return [[given]]
    if given and isinstance(given[0], list | tuple):
        return given
    return [given] if area.height == 1 else [[value] for value in given]


def values_only(data: bytes) -> bytes:
    """A copy in which XA_ formulas are their stored results. Other formulas stay live."""
    package = Package(data)
    frozen: dict[Area, Area] = {}
    kept: list[FormulaCell] = []
    for name, sheet in sheets_of(package).items():
        names, formulas = formula_names(package, name), sheet.formulas()
        shared = {item.formula.get("si"): item.text for item in formulas if item.text and item.formula.get("si")}
        for item in formulas:
            if calls_in(expanded(item.text or shared.get(item.formula.get("si"), ""), names)):
                frozen[item.area.part()] = item.area
                for cell in sheet.existing(item.area):
                    make_constant(cell)
            else:
                kept.append(item)
    for item in kept:
        item.formula.text = with_fixed_spills(item.text, item.area.sheet, frozen) or None
    for defined in package.defined_names():
        defined.element.text = "#REF!" if calls_in(defined.formula) else with_fixed_spills(defined.formula, "", frozen)
    for part in package.related("calcChain"):
        package.remove_related(part)
    _unlink_addin(package)
    return package.to_bytes()


def was_calculated(package: Package) -> bool:
    """Programs that write formulas without calculating them store nothing, or 0 in every one."""
    cells = [item.cell for sheet in sheets_of(package).values() for item in sheet.formulas()]
    stored = {cell.findtext(f"{MAIN}v") or cell.get("t") == "str" for cell in cells}
    return False not in stored and not stored <= {"0"}


def as_last_shown(data: bytes) -> bytes:
    """A copy in which every formula is its stored result; or the same, if it was never calculated."""
    package = Package(data)
    if not was_calculated(package):
        return data
    formulas = [(sheet, item) for sheet in sheets_of(package).values() for item in sheet.formulas()]
    for sheet, item in formulas:
        for cell in sheet.existing(item.area) if item.is_array else [item.cell]:
            make_constant(cell)
    return package.to_bytes()


def _unlink_addin(package: Package) -> None:
    """Formulas refer to links by position, so the add-in's can go only while it is the last."""
    references = package.workbook.find(f"{MAIN}externalReferences")
    if references is None or not len(references):
        return
    part = package.part_of(references[-1])
    if any("xl_actuary.xlam" in link.get("Target", "").lower() for link in package.relationships(part)):
        package.remove_related(part)
        references.remove(references[-1])
        if not len(references):
            package.workbook.remove(references)
