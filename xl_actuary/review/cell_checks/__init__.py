"""Checks 1 to 7, which need nothing but the cells."""

from xl_actuary.review.cell_checks import calculation, entries, footnotes, patterns, sources, totals

STEPS = [
    calculation.check_calculation,
    patterns.check_runs,
    patterns.check_constants,
    totals.check_ranges,
    totals.check_totals,
    entries.check_entries,
    sources.check_sources,
    footnotes.check_footnotes,
]
