"""Faults that only another interpreter or system shows, as far as any can be made to show them."""

import re

import numpy as np
import pytest

from tests.support.workbooks import built
from xl_actuary.cells import cache
from xl_actuary.claims import listings
from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet import files
from xl_actuary.spreadsheet.package import Package


def test_a_refusal_keeps_no_view_of_the_caches_buffer():
    """Python 3.12.1 crashes when it collects a traceback that does."""

    def refuse():
        raise InputError("No.")

    with pytest.raises(InputError) as raised:
        cache.remembered("inputs", refuse)
    (view,) = (x for entry in raised.traceback for x in entry.locals.values() if isinstance(x, memoryview))
    with pytest.raises(ValueError, match="released"):
        len(view)


def test_rows_are_grouped_where_an_index_has_32_bits(monkeypatch):
    def unique_in_32_bits(values, return_inverse, unique=np.unique):
        names, codes = unique(values, return_inverse=return_inverse)
        return names, codes.astype(np.int32)

    monkeypatch.setattr(np, "unique", unique_in_32_bits)
    claims = np.arange(70_000)
    assert listings.groups(claims, claims).tolist() == claims.tolist()


def test_a_read_only_file_is_kept_and_no_draft_left(tmp_path):
    path = tmp_path / "filed.xlsx"
    path.write_bytes(b"as filed")
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        files.write_bytes(path, b"new", overwrite=True)
    assert [(item, item.read_bytes()) for item in tmp_path.iterdir()] == [(path, b"as filed")]


@pytest.mark.parametrize(("template", "kind"), [("rate_indication", {b"str"}), ("self_test", {b""})])
def test_an_empty_result_is_stored_as_text_only_if_it_was_calculated(template, kind):
    package = Package(built(template))
    sheets = b"".join(package.parts[part] for part in package.sheet_parts.values())
    cells = re.findall(rb"<c ([^>]*)><f[^>]*>[^<]*</f><v></v>", sheets)
    assert {b"".join(re.findall(rb't="(\w+)"', cell)) for cell in cells} == kind
