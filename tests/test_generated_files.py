"""The promise to workbooks and programs already written, and the reference that describes it."""

from tools.regenerate import REFERENCE, ROOT, SNAPSHOT
from tools.surface import surface
from xl_actuary import templates
from xl_actuary.cells.help import reference_pages

ADVICE = "run: python -m tools.regenerate"


def test_the_public_surface_only_grows():
    recorded, current = set(SNAPSHOT.read_text(encoding="utf-8").splitlines()), surface()
    assert sorted(recorded - current) == [], "released names must keep working"
    assert sorted(current - recorded) == [], ADVICE


def test_the_function_reference_is_up_to_date():
    assert {path.name: path.read_text(encoding="utf-8") for path in REFERENCE.iterdir()} == reference_pages(), ADVICE


def test_every_template_is_shipped():
    assert sorted(path.stem for path in (ROOT / "workbooks").glob("[a-z]*.xlsx")) == sorted(templates.names()), ADVICE
