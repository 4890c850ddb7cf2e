"""Reviewing a rate filing in someone else's workbook."""

from xl_actuary.review.findings import Change, Estimate, Finding, Outcome, Review
from xl_actuary.review.report.terminal import summary
from xl_actuary.review.report.workbook import report_bytes
from xl_actuary.review.reviewer import review

__all__ = ["Change", "Estimate", "Finding", "Outcome", "Review", "report_bytes", "review", "summary"]
