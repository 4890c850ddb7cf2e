"""The boundary between cells and actuarial code, and what a worksheet function is declared with."""

from xl_actuary.cells.data_table import DataTable
from xl_actuary.cells.grid import Grid
from xl_actuary.cells.readers import (
    Between,
    Count,
    DataColumns,
    DateColumn,
    Dates,
    LabelColumn,
    LabelColumns,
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
from xl_actuary.cells.registry import worksheet_function
from xl_actuary.cells.table import Outputs, Table

__all__ = [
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
