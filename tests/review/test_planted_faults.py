"""A sample of the measurement in tools/planted_faults.py, and what each finding says."""

import pytest

from tests.support import ROOT, shared
from tools.faults import FAULTS
from tools.planted_faults import BUILDERS, raised, trial
from xl_actuary.review import review
from xl_actuary.review.samples import LAYOUTS, sample_filing


def serious(data):
    return [finding for finding in review(data).findings if finding.severity != "info"]


@pytest.mark.parametrize("layout", BUILDERS)
def test_a_clean_filing_raises_nothing_and_passes_the_actuarial_checks(layout):
    result = review(BUILDERS[layout]().to_bytes())
    assert [finding for finding in result.findings if finding.severity != "info"] == []
    assert [outcome.check for outcome in result.checks[7:] if outcome.status != "pass"] == []


def test_the_sample_is_werner_and_modlins_indication():
    draft = BUILDERS["exhibits"]()
    assert draft.values()[draft.names["indicated"][0]] == pytest.approx(-0.062, abs=5e-4)  # Appendix A


@pytest.mark.parametrize("index", range(len(FAULTS)), ids=[fault.name for fault in FAULTS])
def test_each_kind_of_fault_is_found_at_its_cell(index):
    layouts = list(LAYOUTS)
    in_turn = layouts[index % len(layouts) :] + layouts
    assert next(result for layout in in_turn if (result := trial(layout, FAULTS[index], 0))).found


@pytest.mark.parametrize("layout", ["exhibits", "values only"])
def test_the_effect_is_what_correcting_the_fault_does_to_the_indication(layout):
    clean, faulty = BUILDERS[layout](), BUILDERS[layout]()
    cell = faulty.put("development", 4, 1.25)
    right, wrong = (draft.values()[draft.names["weighted"][0]] for draft in (clean, faulty))
    (finding,) = raised(faulty)
    assert (finding.sheet, finding.cell, finding.filed) == (cell.sheet, cell.area.a1, 1.25)
    assert finding.recomputed == pytest.approx(1.0966, abs=3e-4)
    assert finding.effect == pytest.approx(right - wrong, abs=2e-4)


def test_four_faults_are_four_findings_largest_first():
    effects = [abs(finding.effect) for finding in serious(sample_filing())]
    assert len(effects) == 4 and effects == sorted(effects, reverse=True)


@pytest.mark.parametrize("path", sorted((ROOT / "workbooks").glob("*.xlsx")), ids=lambda path: path.stem)
def test_our_templates_raise_nothing(path):
    assert serious(path.read_bytes()) == []


def test_real_workbooks_raise_only_what_is_true():
    assert serious(shared("data/workbooks/bf_patterns.xlsx").read_bytes()) == []
    (finding,) = serious(shared("data/workbooks/glm_relativities.xlsx").read_bytes())
    assert (finding.sheet, finding.cell, finding.check, len(finding.related)) == ("Sheet2", "AD2", 3, 5)
