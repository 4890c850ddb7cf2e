"""Summaries of CSV and Parquet files too large for a sheet, in the shapes that the functions take."""

from xl_actuary.data.large.database import Limits
from xl_actuary.data.large.grouping import UnusableRowsError
from xl_actuary.data.large.sources import SUFFIXES, headers
from xl_actuary.data.large.summaries import Calendar, bands, cells, edges_in, triangles

__all__ = ["SUFFIXES", "Calendar", "Limits", "UnusableRowsError", "bands", "cells", "edges_in", "headers", "triangles"]
