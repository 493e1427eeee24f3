"""The worksheet layer. `call(name, *args)` does exactly what a cell does."""

from xlannuity.excel.calling import call
from xlannuity.excel.cells import CellError
from xlannuity.excel.functions import FUNCTIONS

__all__ = ["FUNCTIONS", "CellError", "call"]
