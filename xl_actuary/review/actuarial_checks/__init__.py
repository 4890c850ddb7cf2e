"""Checks 8 to 23, on the blocks that were found."""

from xl_actuary.review.actuarial_checks import (
    classes,
    copies,
    credibility,
    development,
    expenses,
    impact,
    indication,
    loads,
    periods,
    projection,
    rate_level,
    trends,
)

STEPS = [
    rate_level.check_rate_level,
    development.check_development,
    development.check_selections,
    periods.check_periods,
    trends.check_premium_basis,
    projection.check_projection,
    trends.check_trends,
    loads.check_loads,
    expenses.check_expenses,
    credibility.check_credibility,
    indication.check_indication,
    classes.check_proposals,
    classes.check_base_rate,
    impact.check_impact,
    impact.check_reconciliation,
    classes.check_model,
    copies.check_copies,
]

# What each check needs, to say why it was not made.
NEEDS = {
    4: "sum or total",
    7: "footnote in column numbers, or figure given twice,",
    8: "rate history with on-level factors",
    9: "triangle with its factors",
    10: "selected factor beside two or more averages",
    11: "trend data with a fitted or selected trend",
    12: "trend period or trend factor with the dates and trends behind it",
    13: "premium trend data",
    14: "table that projects premium or losses by year",
    15: "catastrophe or adjustment expense load",
    16: "expense provision with a total or permissible loss ratio",
    17: "year weight, or credibility with its claim count and standard,",
    18: "indicated change with its loss ratio and expenses",
    19: "proposed change or relativity beside the indicated one",
    20: "off-balance factor or base rate with the relativities behind it",
    21: "histogram of policyholders' changes with an overall change",
    22: "reported premium to reconcile to, or list of forms,",
    23: "model coefficient beside a relativity",
}
