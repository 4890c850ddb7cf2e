"""The unseen filings and their scoring. The review itself is kept away from them, so that they stay unseen."""

import io
from datetime import date

import numpy as np
import openpyxl
import pytest

from tools.unseen_filings import FILINGS, commercial_auto, dwelling_fire, self_insured
from tools.unseen_filings import __main__ as command
from tools.unseen_filings.scoring import Alarm, described, score
from tools.unseen_filings.workbook import HUNDREDTHS, Fault, Filing, Tab, build


def small_sheet():
    tab = Tab("Sums")
    tab.down("A1", [1, 3])
    tab.fill("B1:B2", "=A1/8", HUNDREDTHS)
    tab.fill("B3", "=SUM(B1:B2)", HUNDREDTHS)
    return [tab]


TYPED = Fault("slip", "typed over", "Sums", "B2", 9, "B3")
SHORT = Fault("slip", "short sum", "Sums", "B3", "=SUM(B1:B1)", "")
DOUBLED = Fault("method", "doubled", "Sums", "B1:B2", "=A1/4", "")
SMALL = Filing("Small", small_sheet, "Sums!B3", (TYPED, SHORT, DOUBLED))


def column_b(file, **options):
    return [cell.value for cell in openpyxl.load_workbook(io.BytesIO(file), **options)["Sums"]["B"]]


def test_one_form_stores_its_results_and_the_other_holds_them_as_displayed():
    files = build(SMALL).files
    assert column_b(files["formulas"]) == ["=A1/8", "=A2/8", "=SUM(B1:B2)"]
    assert column_b(files["formulas"], data_only=True) == [0.125, 0.375, 0.5]
    assert column_b(files["values only"]) == [0.13, 0.38, 0.5]


def test_only_a_new_alarm_on_a_faults_own_cells_finds_it():
    def reviewer(file):
        total = column_b(file, data_only=True)[-1]
        yield Alarm("Sums", "B1", 1, "warning", f"Always raised, here with {total}.")
        if total > 0.5:
            yield Alarm("Sums", "B3", 2, "error", "Too large.")
        if total < 0.5:
            yield Alarm("Elsewhere", "B3", 2, "error", "Too small.")

    scores = score(SMALL, reviewer)
    assert list(scores) == ["formulas", "values only"]
    for tally in scores.values():
        assert described("Small", tally).splitlines() == [
            "Small: found 1 of 3; alarms on the clean version: 1",
            "  missed slip at Sums!B3: short sum",
            "  missed method at Sums!B1:B2: doubled",
            "  clean, warning at Sums!B1: Always raised, here with 0.5.",
        ]


@pytest.mark.slow
@pytest.mark.parametrize("filing", FILINGS.values(), ids=list(FILINGS))
def test_each_of_twelve_faults_moves_the_result(filing):
    clean = build(filing).calculation.value(filing.result)
    assert sorted(fault.kind for fault in filing.faults) == ["method"] * 6 + ["slip"] * 6
    for fault in filing.faults:
        assert build(filing, fault).calculation.value(filing.result) != pytest.approx(clean, rel=0.005), fault.name


@pytest.fixture
def scored(monkeypatch):
    """The filings that the command asks to score, with the review never run."""
    filings = []
    monkeypatch.setattr(command, "score", lambda filing, _: filings.append(filing) or {})
    return filings


@pytest.mark.parametrize("names", [[], ["self_insured", "homeowners"]])
def test_the_command_scores_the_filings_named_or_else_all(scored, names):
    command.main(names)
    assert scored == [FILINGS[name] for name in names or FILINGS]


def test_an_unknown_name_stops_the_command_before_any_scoring(scored, capsys):
    with pytest.raises(SystemExit):
        command.main(["homeowners", "marine"])
    assert "no filing is named marine" in capsys.readouterr().err
    assert scored == []


def clean_result(filing):
    return build(filing).calculation.value(filing.result)


def test_commercial_auto_ties_to_the_pure_premium_method():
    coverages = np.array([commercial_auto.INJURY, commercial_auto.DAMAGE])
    ultimate = sum((indemnity + alae) * factor for indemnity, alae, factor in coverages)
    trend, future = 1.068 * 0.984, date(2027, 7, 1)
    years = np.array([(future - end).days / 365.25 + 0.5 for end in commercial_auto.YEAR_ENDS])
    own = 1.085 * ultimate @ trend**years / sum(commercial_auto.VEHICLES)
    complement = 762.40 * trend ** ((future - date(2026, 1, 1)).days / 365.25)
    credibility = (sum(commercial_auto.CLAIMS) / 4_330) ** 0.5
    rate = (credibility * own + (1 - credibility) * complement + 71.50) / 0.752
    assert clean_result(commercial_auto.FILING) == pytest.approx(rate / 1_104.85 - 1)


def test_dwelling_fire_ties_to_the_loss_ratio_method():
    levels = np.cumprod([1, 1.02, 1.035, 1, 1.06, 1.045])[::-1]
    on_level = levels[0] / ((levels[:-1] + levels[1:]) / 2)
    years = np.arange(5) + 2.25
    premium = dwelling_fire.PREMIUM * on_level * 1.028**years
    normal = np.subtract(dwelling_fire.LOSSES, dwelling_fire.EXCESS) * dwelling_fire.DEVELOPMENT * 1.056**years
    own = np.average(normal * 1.105 * 1.112 / premium, weights=dwelling_fire.WEIGHTS)
    credibility = (sum(dwelling_fire.HOUSE_YEARS) / 120_000) ** 0.5
    ratio = credibility * own + (1 - credibility) * 0.671
    assert clean_result(dwelling_fire.FILING) == pytest.approx((ratio + 0.094) / 0.737 - 1)


def test_self_insured_ties_to_its_four_methods():
    reported, paid = (np.array([row[-1] for row in rows]) for rows in (self_insured.REPORTED, self_insured.PAID))
    latest = np.array([reported, paid])
    factors = np.cumprod([self_insured.REPORTED_SELECTED[::-1], self_insured.PAID_SELECTED[::-1]], axis=1)
    expected = 1.88 * 1.022 ** np.arange(-6, 1) * self_insured.PAYROLL
    methods = np.vstack([latest * factors, latest + expected * (1 - 1 / factors)])
    ultimate = np.average(methods.T, axis=1, weights=self_insured.WEIGHTS).round(-3)
    administration = 0.06 * (ultimate - (reported + paid) / 2)
    assert clean_result(self_insured.FILING) == pytest.approx(sum(ultimate - paid + administration))
