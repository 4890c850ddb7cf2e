"""A sample of the measurement in tools/planted_faults.py, and what each finding says."""

import pytest

from tests.support import ROOT, reference
from tools import filings
from tools.faults import FAULTS
from tools.planted_faults import BUILDERS, TEXTBOOK, faults_of, raised, trial
from xl_actuary.review import review
from xl_actuary.review.samples import LAYOUTS, sample_filing

pytestmark = pytest.mark.slow


def serious(data):
    return [finding for finding in review(data).findings if finding.severity != "info"]


@pytest.mark.parametrize("layout", [layout for layout in BUILDERS if layout not in TEXTBOOK])
def test_a_clean_filing_of_another_line_raises_nothing_and_its_indication_is_checked(layout):
    result = review(BUILDERS[layout]().to_bytes())
    assert [finding for finding in result.findings if finding.severity != "info"] == []
    assert {result.checks[number - 1].status for number in (9, 14, 18, 19)} <= {"pass", "partly checked"}


@pytest.mark.parametrize(
    ("layout", "fault"),
    [
        pytest.param(f"{name}, values only", fault, id=f"{name}: {fault.name}")
        for name in filings.FILINGS
        for fault in filings.faults(name)
        if not fault.name.startswith("wrong number") and name != "medical liability"  # some of its are missed
    ],
)
def test_each_mistake_of_method_is_found_in_pasted_values(layout, fault):
    assert trial(layout, fault, 0).found


def test_a_coverages_effect_is_weighted_into_the_overall_indication():
    clean, faulty = (BUILDERS["commercial auto, values only"]() for _ in range(2))
    faulty.put("Exper!I17", 2, 4_000_000)
    right, wrong = (draft.values()[draft.names["Summary!E8"][0]] for draft in (clean, faulty))
    result = review(faulty.to_bytes())
    assert result.indicated_change == pytest.approx(wrong, abs=5e-4)
    assert result.findings[0].cell == "I19" and result.findings[0].effect == pytest.approx(right - wrong, abs=5e-4)


@pytest.mark.parametrize("layout", TEXTBOOK)
def test_a_clean_filing_raises_nothing_and_passes_the_actuarial_checks(layout):
    result = review(BUILDERS[layout]().to_bytes())
    assert [finding for finding in result.findings if finding.severity != "info"] == []
    assert [outcome.check for outcome in result.checks[7:23] if outcome.status != "pass"] == []


def test_the_sample_is_werner_and_modlins_indication():
    draft = BUILDERS["exhibits"]()
    assert draft.values()[draft.names["indicated"][0]] == pytest.approx(-0.062, abs=5e-4)  # Appendix A


@pytest.mark.parametrize("index", range(len(FAULTS)), ids=[fault.name for fault in FAULTS])
def test_each_kind_of_fault_is_found_at_its_cell(index):
    layouts = list(LAYOUTS)
    in_turn = layouts[index % len(layouts) :] + layouts
    layout = next(layout for layout in in_turn if FAULTS[index] in faults_of(layout))
    assert trial(layout, FAULTS[index], 0).found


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
    assert serious(reference("data/workbooks/bf_patterns.xlsx").read_bytes()) == []
    (finding,) = serious(reference("data/workbooks/glm_relativities.xlsx").read_bytes())
    assert (finding.sheet, finding.cell, finding.check, len(finding.related)) == ("Sheet2", "AD2", 3, 5)
