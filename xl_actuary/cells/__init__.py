"""The boundary between cells and actuarial code, and what a worksheet function is declared with."""

from xl_actuary.cells.data_table import DataTable
from xl_actuary.cells.grid import Grid
from xl_actuary.cells.readers import (
    AgeColumn,
    Between,
    Count,
    DataColumns,
    DateColumn,
    Dates,
    LabelColumn,
    LabelColumns,
    LabelledMatrix,
    LabelList,
    Level,
    Matrix,
    NumberColumn,
    Numbers,
    Reader,
    Rows,
    Seed,
    Simulations,
    SparseColumn,
    SparseMatrix,
    SparseNumbers,
)
from xl_actuary.cells.reading.blocks import LabelledGrid
from xl_actuary.cells.registry import worksheet_function
from xl_actuary.cells.table import Outputs, Table

__all__ = [
    "AgeColumn",
    "Between",
    "Count",
    "DataColumns",
    "DataTable",
    "DateColumn",
    "Dates",
    "Grid",
    "LabelColumn",
    "LabelColumns",
    "LabelList",
    "LabelledGrid",
    "LabelledMatrix",
    "Level",
    "Matrix",
    "NumberColumn",
    "Numbers",
    "Outputs",
    "Reader",
    "Rows",
    "Seed",
    "Simulations",
    "SparseColumn",
    "SparseMatrix",
    "SparseNumbers",
    "Table",
    "worksheet_function",
]
