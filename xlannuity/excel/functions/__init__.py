"""The worksheet functions, a module per subject. Importing a module registers its functions."""

from xlannuity.excel.functions import gao, interest, reference, scenarios, simulation
from xlannuity.excel.registry import FUNCTIONS

__all__ = ["FUNCTIONS", "gao", "interest", "reference", "scenarios", "simulation"]
