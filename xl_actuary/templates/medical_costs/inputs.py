"""The settings and listings of the medical costs template."""

from collections.abc import Sequence
from dataclasses import replace

from xl_actuary.core.date_text import serial
from xl_actuary.spreadsheet.styles import DATE, GENERAL, LABEL, MONEY, PERCENT, WHOLE
from xl_actuary.templates.fixed_kit import Book, Column, Sheet, at_least, between, one_of, whole
from xl_actuary.templates.medical_costs import sample

CLAIMS, LINES, BILLS, MONTHS = 5_000, 20_000, 10_000, 180
YES_OR_NO = one_of("yes", "no")


def lay_inputs(book: Book) -> None:
    sheet = book.inputs
    sheet.heading("Durations")
    sheet.field("Valuation", "Valuation date", serial(sample.VALUATION), DATE, at_least(2_200))
    hint = "compensated counts the days paid for; elapsed runs from the injury to the last of them."
    sheet.field("Concept", "Duration concept", "compensated", GENERAL, one_of("compensated", "elapsed"), hint)
    sheet.field("Dormancy", "Days unpaid that end a claim", 180, WHOLE, whole(1, 36_500))
    sheet.field("CountPartial", "Count permanent partial", "no", GENERAL, YES_OR_NO)
    sheet.field("FlagPrefix", "Flag codes that start with", "278", GENERAL, hint="278 is obesity in ICD-9.")
    sheet.field("FlagWindow", "Days in which a code can flag", 365, WHOLE, whole(1, 36_500))
    hint = "A control must still be in treatment after the day its case was flagged."
    sheet.field("CorrectBias", "Correct for immortal time", "yes", GENERAL, YES_OR_NO, hint)
    sheet.field("IntervalLevel", "Probability of the intervals", 0.8, PERCENT, between(0.01, 0.999))
    sheet.heading("Medical indexes")
    hint = "Restates outlying unit prices, and leaves out services with under 12 lines in a year."
    sheet.field("CleanBills", "Clean the bills", "yes", GENERAL, YES_OR_NO, hint)
    sheet.field("IndexFormula", "Index formula", "fisher", GENERAL, one_of("fisher", "laspeyres", "paasche"))
    sheet.field("FirstPost", "First month of the reform", serial(sample.FIRST_POST), DATE, at_least(2_200))
    sheet.field("Lag", "Month in which to read its effect", 3, WHOLE, whole(1, 120), "1 is the first month.")
    hint = "tbats is the paper's, and takes a few seconds."
    sheet.field("Forecast", "Seasonal model", "regression", GENERAL, one_of("regression", "tbats"), hint)


def lay_listings(book: Book) -> None:
    claims, payments, diagnoses = sample.claim_listings()
    claim, amount = Column("claim", "Claim", LABEL), Column("amount", "Amount", MONEY)
    columns = [
        claim,
        Column("injured", "Injury date", DATE),
        Column("workdays", "Workdays", WHOLE, rule=whole(1, 365)),
        Column("age", "Age", MONEY, rule=between(0, 120), name="ClaimAges"),
        *(Column(f"key{number}", f"Key {number}", GENERAL, name=f"MatchingKey{number}") for number in (1, 2, 3)),
    ]
    sheet = book.sheet("Claims", "Claims")
    hint = "Workdays is the waiting period. Pairs match on the keys, such as state, sex and year."
    _listing(sheet, "ClaimListing", hint, columns, claims, CLAIMS)
    columns = [
        claim,
        Column("paid", "Pay date", DATE),
        Column("start", "From date", DATE),
        Column("end", "To date", DATE),
        replace(amount, name="PaymentAmounts"),
        Column("benefit", "Benefit", GENERAL, rule=one_of("TT", "PT", "PP", "TP", "fatal", "other")),
    ]
    hint = "A negative amount is a reversal."
    _listing(book.sheet("Payments", "Wage-loss payments"), "PaymentListing", hint, columns, payments, LINES)
    codes = [Column(f"code{number}", f"Code {number}", GENERAL | {"num_format": "@"}) for number in (1, 2, 3)]
    date = Column("date", "Service date", DATE)
    columns = [claim, date, replace(amount, name="DiagnosisAmounts"), Column("provider", "Provider", GENERAL), *codes]
    hint = "Provider groups 1, 4, 5 and 7 set the primary code."
    _listing(
        book.sheet("Diagnoses", "Medical services of those claims"), "DiagnosisListing", hint, columns, diagnoses, LINES
    )
    _bills(book)


def _bills(book: Book) -> None:
    columns = [
        Column("claim", "Claim", LABEL, name="BillClaims"),
        Column("date", "Service date", DATE, name="BillDates"),
        Column("service", "Service", GENERAL, name="BillServices"),
        Column("units", "Units", GENERAL, name="BillUnits"),
        Column("paid", "Paid", MONEY, name="BillPaid"),
        Column("fee", "Maximum fee per unit", MONEY, rule=at_least(0), name="BillFees"),
    ]
    hint = "Give the coming fees for the last month before the reform too."
    _listing(
        book.sheet("Bills", "Bill lines for the indexes"), "BillListing", hint, columns, sample.bill_lines(), BILLS
    )
    columns = [
        Column("month", "First of the month", DATE, name="BenchmarkMonths"),
        Column("index", "Index", MONEY, rule=at_least(0, strictly=True), name="BenchmarkValues"),
    ]
    sheet = book.sheet("Benchmark", "Benchmark index")
    _listing(sheet, "BenchmarkListing", "Optional. One free of the reform.", columns, sample.benchmark_index(), MONTHS)


def _listing(sheet: Sheet, name: str, hint: str, columns: Sequence[Column], rows: sample.Rows, room: int) -> None:
    sheet.heading(f"Up to {room:,} rows", hint)
    values = [*zip(*rows, strict=True), ()]  # the sample may leave the last column empty
    entries = [replace(column, entry=values[index]) for index, column in enumerate(columns)]
    sheet.table(entries, room, numbered=False, name=name)
