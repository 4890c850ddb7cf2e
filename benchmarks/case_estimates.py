"""Fitting and forecasting a book of claims: how the time grows with the book, and the memory."""

from collections.abc import Iterator

from benchmarks import Measure, cost, peak_memory, seconds
from xl_actuary.claims.case_estimates import Assumptions, Book, Experience, Valuation, fit_model, sample


def estimate(claims: dict, payments: dict) -> float:
    book = Book(claims, payments, sample.SPECIFICATION, sample.VALUATION, sample.RULES)
    return Valuation(book, fit_model(Experience(book)), Assumptions(sample.BENEFITS)).forecast().by_claim.sum()


def run() -> Iterator[Measure]:
    small, large = sample.simulated_book(3_000), sample.simulated_book(30_000)
    estimate(*sample.simulated_book(300))  # so that neither time includes the imports
    # The large book is timed once, so the small one gets its mean time and not its best.
    times = seconds(lambda: estimate(*large), repeats=1), seconds(lambda: estimate(*small), repeats=1, loops=3)
    yield cost("Case estimates for 30,000 claims, against 3,000", *times, 12)
    code = "from benchmarks.case_estimates import *; estimate(*sample.simulated_book(30_000))"
    yield peak_memory("Case estimates for 30,000 claims, peak memory", code, 2048)
