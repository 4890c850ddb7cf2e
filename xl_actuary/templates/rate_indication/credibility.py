"""The rate indication template's exhibit for credibility and its complement."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, DATE, PERCENT
from xl_actuary.templates.kit import Book, Call
from xl_actuary.templates.rate_indication.exhibits import FINE_CHANGE, Exhibit, Filing
from xl_actuary.templates.rate_indication.inputs import COMPLEMENT, STANDARD

_MOST_INDICATED, _MOST_TAKEN = 3, 2


def lay_out(_: Book, filing: Filing) -> None:
    exhibit = filing.add("Credibility", "Credibility and its complement")
    sheet, line = exhibit.sheet, exhibit.line
    sheet.heading("Standard")
    line("level", "Probability", "CredibilityLevel", PERCENT, "That the claim count is near its mean")
    line("tolerance", "Of being within", "CredibilityTolerance", PERCENT)
    standard = Call.of("XA_CREDIBILITY_STANDARD", level="CredibilityLevel", tolerance="CredibilityTolerance")
    sheet.selections((STANDARD, standard))
    sheet.heading("Square root rule")
    line("claims", "Claims in the experience", 'IF(ClaimCount="","Not given",ClaimCount)', AMOUNT)
    line("standard", "Claims for full credibility", "FullStandard", AMOUNT, "As selected")
    root = 'IF(ClaimCount="",1,MIN(1,SQRT(ClaimCount/FullStandard)))'
    line(
        "Credibility", "Credibility", root, PERCENT, "The root of {claims} ÷ {standard}, at most 1; 1 without {claims}"
    )
    _complement(exhibit, filing["Provisions"])


def _complement(exhibit: Exhibit, trends: Exhibit) -> None:
    sheet, line = exhibit.sheet, exhibit.line
    sheet.heading("Complement: trended present rates", "Without a last review, the complement is no change.")
    line("indicated", "Change last indicated", "N(LastIndicated)", CHANGE)
    line("taken", "Change last taken", "N(LastTaken)", CHANGE)
    line("loss", "Projected loss trend", "FutureLossTrend", FINE_CHANGE, trends)
    line("premium", "Projected premium trend", "PremiumTrend", FINE_CHANGE, trends)
    start = 'IF(LastEffectiveDate="","None",LastEffectiveDate)'
    line("start", "Trended from", start, DATE, "The last review's effective date")
    line("end", "Trended to", "EffectiveDate", DATE, "The new effective date")
    net = "(1+FutureLossTrend)/(1+PremiumTrend)-1"
    line("net", "Net annual trend", net, FINE_CHANGE, "= [1 + {loss}] ÷ [1 + {premium}] − 1")
    review = "N(LastIndicated)", "N(LastTaken)", "LastEffectiveDate", "EffectiveDate"
    complement = Call.of("XA_RATE_COMPLEMENT", *review, loss_trend="FutureLossTrend", premium_trend="PremiumTrend")
    source = "= [1 + {indicated}] ÷ [1 + {taken}] × [1 + {net}] ^ the years from {start} to {end} − 1"
    line("TrendedRates", "Change in trended present rates", f'IF(LastEffectiveDate="",0,{complement})', CHANGE, source)
    sheet.heading("Selection")
    sheet.selections((COMPLEMENT, "TrendedRates"))
    sheet.book.check(
        "The last review's changes are not whole percents",
        f"AND(N(LastIndicated)<{_MOST_INDICATED},N(LastTaken)<{_MOST_TAKEN})",
        '"write 5% as 5% or 0.05"',
    )
    is_used = 'Credibility<1,ComplementOverride=""'
    sheet.warn(
        "The last review's changes are not used, as it has no date",
        f'AND({is_used},LastEffectiveDate="",COUNT(LastIndicated,LastTaken)>0)',
    )
    sheet.warn(
        "Rates have changed since the last review given",
        f'AND({is_used},LastEffectiveDate<>"",MAX(ChangeDates)>LastEffectiveDate)',
    )
