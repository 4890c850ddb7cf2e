"""The workbook kit. A template declares its inputs, exhibits and checks; the kit sizes, fills, checks and prints them.

template      a template, and the workbook that it makes of some data
inputs        how inputs are declared, with the `rules` for their cells
filling       their values: given (`intake`), carried from an `earlier` workbook, or by default; held as `data`
book          the workbook in the making, a `checklist` with sheets, and perhaps several `segments`
sheet         one sheet of `tables`, `matrices`, `charts`, `judgment` and its `overrules`, drawn on a `canvas`
input_sheets, about, status    the sheets that every workbook has
finishing, pages, writer       from canvases to a file that prints well
"""

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.formulas import Call, literal
from xl_actuary.templates.kit.about import About
from xl_actuary.templates.kit.book import Book
from xl_actuary.templates.kit.canvas import Formula
from xl_actuary.templates.kit.charts import Chart, Series
from xl_actuary.templates.kit.data import Data
from xl_actuary.templates.kit.earlier import Earlier
from xl_actuary.templates.kit.inputs import Block, Field, Judgment, Listing, Overrule, OwnColumns, Page, Setting
from xl_actuary.templates.kit.rules import POSITIVE, SHARE, YES_OR_NO, Rule, at_least, between, one_of, whole
from xl_actuary.templates.kit.samples import sample
from xl_actuary.templates.kit.sanity import FALLS_ARE_REAL, check_cumulative, check_units
from xl_actuary.templates.kit.segments import Segment
from xl_actuary.templates.kit.sheet import Sheet
from xl_actuary.templates.kit.tables import Column, LaidTable, worded
from xl_actuary.templates.kit.template import Template

__all__ = [
    "FALLS_ARE_REAL",
    "POSITIVE",
    "SHARE",
    "YES_OR_NO",
    "About",
    "Block",
    "Book",
    "Call",
    "Chart",
    "Column",
    "Data",
    "Earlier",
    "Field",
    "Formula",
    "Judgment",
    "LaidTable",
    "Listing",
    "Overrule",
    "OwnColumns",
    "Page",
    "Rule",
    "Segment",
    "Series",
    "Setting",
    "Sheet",
    "Template",
    "at_least",
    "between",
    "check_cumulative",
    "check_units",
    "literal",
    "one_of",
    "sample",
    "styles",
    "whole",
    "worded",
]
