"""Checks 1 to 7, which need nothing but the cells."""

from xl_actuary.review.cell_checks import calculation, entries, footnotes, patterns, references, sources, totals

STEPS = [
    calculation.check_calculation,
    patterns.check_runs,
    patterns.check_constants,
    totals.check_ranges,
    totals.check_totals,
    references.check_references,
    entries.check_entries,
    sources.check_sources,
    footnotes.check_footnotes,
]
