"""A small layout kit, so that every template looks and behaves alike."""

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.formulas import Call, literal
from xl_actuary.templates.fixed_kit.book import About, Book
from xl_actuary.templates.fixed_kit.charts import Chart, Series
from xl_actuary.templates.fixed_kit.rules import Rule, at_least, between, one_of, whole
from xl_actuary.templates.fixed_kit.samples import sample
from xl_actuary.templates.fixed_kit.sheet import Sheet
from xl_actuary.templates.fixed_kit.tables import Column, LaidTable

__all__ = [
    "About",
    "Book",
    "Call",
    "Chart",
    "Column",
    "LaidTable",
    "Rule",
    "Series",
    "Sheet",
    "at_least",
    "between",
    "literal",
    "one_of",
    "sample",
    "styles",
    "whole",
]
