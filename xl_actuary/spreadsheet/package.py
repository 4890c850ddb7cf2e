"""An .xlsx file as its parts, so that a few can change while the rest stay byte for byte."""

from __future__ import annotations

import io
import posixpath
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lxml import etree

from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import suggest
from xl_actuary.spreadsheet.areas import Area

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_PARTS = 20_000
# Real sheets pack about tenfold. Parsed, each tag takes over a hundred bytes.
MAX_PACKING, MAX_TAGS = 200, 16_000_000
_SMALL_BYTES = 8 * 2**20

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
RELATIONSHIP = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_CONTENT_TYPES = "[Content_Types].xml"
OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class DefinedName:
    name: str
    formula: str
    sheet: str | None
    element: Any


class Package:
    """The parts of a workbook. A part fetched with `xml` may be edited, and is written back."""

    def __init__(self, data: bytes) -> None:
        self.parts = unpack(data)
        self._trees: dict[str, Any] = {}
        main = self.related("officeDocument", "")
        if not main or not main[0].endswith(".xml") or self.xml(main[0]).tag != f"{MAIN}workbook":
            raise InputError("The file is not an Excel workbook in the usual format. Save it as .xlsx.")
        self.workbook_part = main[0]

    def xml(self, part: str) -> Any:
        if part not in self._trees:
            if part not in self.parts:
                raise InputError(f"The workbook is damaged: it lacks its part {part}.")
            self._trees[part] = _parse(part, self.parts[part])
        return self._trees[part]

    @property
    def workbook(self) -> Any:
        return self.xml(self.workbook_part)

    @property
    def dates_from_1904(self) -> bool:
        return any(item.get("date1904") in ("1", "true") for item in self.workbook.iter(f"{MAIN}workbookPr"))

    def calculation_setting(self, name: str) -> str:
        """One of the workbook's options for calculation, such as calcMode; "" if unset, and "0" or "1" for a switch."""
        value = next((item.get(name, "") for item in self.workbook.iterchildren(f"{MAIN}calcPr")), "")
        return {"false": "0", "true": "1"}.get(value, value)

    def number_formats(self) -> dict[str, str]:
        """The number format of each cell style that has one, by the style's number."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        found = {}
        for styles in map(self.xml, self.related("styles")):
            codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
            codes |= {item.get("numFmtId"): item.get("formatCode") for item in styles.iterfind(f"{MAIN}numFmts/*")}
            for number, style in enumerate(styles.iterfind(f"{MAIN}cellXfs/{MAIN}xf")):
                code = codes.get(style.get("numFmtId"))
                if code and code != "General":
                    found[str(number)] = code
        return found

    def date_styles(self) -> set[str]:
        """The numbers of the cell styles that show a date. A time of day alone is the same in both date systems."""
        used = (style for part in self.related("styles") for style in self.xml(part).iterfind(f"{MAIN}cellXfs/*"))
        if all(style.get("numFmtId", "0") == "0" for style in used):
            return set()  # which saves importing openpyxl
        from openpyxl.styles.numbers import is_date_format

        formats = self.number_formats().items()
        return {style for style, code in formats if is_date_format(code) and set("dy") & set(code.lower())}

    @cached_property
    def sheet_parts(self) -> dict[str, str]:
        """The part of each worksheet, by name and in order. Chart sheets are left out."""
        worksheets = set(self.related("worksheet"))
        parts = {sheet.get("name"): self.part_of(sheet) for sheet in self.workbook.iter(f"{MAIN}sheet")}
        return {name: part for name, part in parts.items() if part in worksheets}

    def part_of(self, element: Any) -> str:
        """The part that an element of the workbook, such as a sheet, points to; "" if none."""
        wanted = element.get(f"{{{RELATIONSHIP}}}id")
        links = self.relationships(self.workbook_part)
        return next((_resolve(self.workbook_part, link) for link in links if link.get("Id") == wanted), "")

    def defined_names(self) -> list[DefinedName]:
        sheets = {str(index): sheet.get("name") for index, sheet in enumerate(self.workbook.iter(f"{MAIN}sheet"))}
        return [
            DefinedName(element.get("name", ""), element.text or "", sheets.get(element.get("localSheetId")), element)
            for element in self.workbook.iter(f"{MAIN}definedName")
        ]

    def area(self, reference: str | Area) -> Area:
        """The cells of a defined name, or of an address that names its sheet."""
        if isinstance(reference, Area):
            return reference
        names = {item.name.upper(): item for item in self.defined_names() if item.sheet is None}
        if reference.upper() in names:
            return Area.parse(names[reference.upper()].formula)
        if "!" not in reference:
            known = [item.name for item in names.values()]
            raise InputError(f'The workbook has no name "{reference}". {suggest(reference, known)}')
        return Area.parse(reference)

    def relationships(self, part: str) -> Any:
        name = _relationships_part(part)
        return self.xml(name) if name in self.parts else []

    def related(self, kind: str, to: str | None = None) -> list[str]:
        """The parts of one kind, such as calcChain, that belong to the workbook or to another part."""
        part = self.workbook_part if to is None else to
        return [_resolve(part, link) for link in self.relationships(part) if link.get("Type", "").endswith(f"/{kind}")]

    def add_related(self, part: str, kind: str, content: bytes) -> None:
        self.parts[part] = content
        types, links = self.xml(_CONTENT_TYPES), self.relationships(self.workbook_part)
        content_type = f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
        etree.SubElement(types, types.tag.replace("Types", "Override"), PartName=f"/{part}", ContentType=content_type)
        link = {"Id": f"rId_{kind}", "Type": f"{RELATIONSHIP}/{kind}"}
        target = posixpath.relpath(part, posixpath.dirname(self.workbook_part))
        etree.SubElement(links, links.tag.removesuffix("s"), link, Target=target)

    def remove_related(self, part: str) -> None:
        _remove_children(
            self.relationships(self.workbook_part), lambda link: _resolve(self.workbook_part, link) == part
        )
        _remove_children(self.xml(_CONTENT_TYPES), lambda override: override.get("PartName") == f"/{part}")
        for name in (part, _relationships_part(part)):
            self.parts.pop(name, None)

    def to_bytes(self, *, compress: bool = True) -> bytes:
        method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in self.parts.items():
                if name in self._trees:
                    content = etree.tostring(self._trees[name], encoding="UTF-8", xml_declaration=True, standalone=True)
                archive.writestr(zipfile.ZipInfo(name), content, method)
        return buffer.getvalue()


def unpack(data: bytes) -> dict[str, bytes]:
    """The parts of a zipped workbook, unless they pass the limits."""
    if data.startswith(OLD_OR_ENCRYPTED):
        raise InputError("The file is encrypted, or in the old .xls format. Save it as .xlsx without a password.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            size = sum(entry.file_size for entry in entries)
            if len(entries) > MAX_PARTS or size > min(MAX_UNPACKED_BYTES, _SMALL_BYTES + MAX_PACKING * len(data)):
                raise InputError(
                    f"The workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB, "
                    f"{MAX_PACKING} times its size or {MAX_PARTS:,} parts."
                )
            # Asking for the stated size stops a part that understates it from filling memory.
            return {entry.filename: archive.open(entry).read(entry.file_size + 1) for entry in entries}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError("The file is not an Excel workbook, or is damaged.") from None


def _parse(part: str, content: bytes) -> Any:
    if content.count(b"<") > MAX_TAGS:
        raise InputError(f"The workbook's part {part} has more than the limit of {MAX_TAGS:,} XML tags.")
    try:
        root = etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
    except etree.XMLSyntaxError:
        raise InputError(f"The workbook is damaged: its part {part} cannot be read.") from None
    if root.getroottree().docinfo.doctype:
        raise InputError(f"The workbook's part {part} declares XML entities, which Excel never writes.")
    return root


def _relationships_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _resolve(source: str, link: Any) -> str:
    target: str = link.get("Target", "")
    return posixpath.normpath(posixpath.join(posixpath.dirname(source), target)).lstrip("/")


def _remove_children(parent: Any, unwanted: Callable[[Any], bool]) -> None:
    for child in list(filter(unwanted, parent)):
        parent.remove(child)
