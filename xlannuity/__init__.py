"""Annuities, guaranteed annuity options and scenario checks for life actuaries.

Rates and probabilities are decimals, and time is in years.
"""

from importlib import import_module
from types import ModuleType

from xlannuity import gao, kernels, scenarios
from xlannuity.datasets import DATASET_NAMES, dataset
from xlannuity.errors import (
    InputError,
    LimitError,
    NumericalError,
    SetupError,
    UnknownNameError,
    XlannuityError,
)
from xlannuity.gao import RegimeSwitching
from xlannuity.interest import annuity_certain, discount, present_value
from xlannuity.presets import PRESET_NAMES, preset
from xlannuity.rates import CIR, BrennanSchwartz, Vasicek
from xlannuity.scenarios import CiaBrennanSchwartz, CiaCIR
from xlannuity.simulation import percentiles, simulate
from xlannuity.version import VERSION

__version__ = VERSION

__all__ = [
    "CIR",
    "DATASET_NAMES",
    "PRESET_NAMES",
    "BrennanSchwartz",
    "CiaBrennanSchwartz",
    "CiaCIR",
    "InputError",
    "LimitError",
    "NumericalError",
    "RegimeSwitching",
    "SetupError",
    "UnknownNameError",
    "Vasicek",
    "XlannuityError",
    "annuity_certain",
    "dataset",
    "discount",
    "gao",
    "kernels",
    "percentiles",
    "present_value",
    "preset",
    "scenarios",
    "simulate",
]


def __getattr__(name: str) -> ModuleType:
    """Loads the worksheet layer on first use of `xlannuity.excel`."""
    if name == "excel":
        return import_module("xlannuity.excel")
    raise AttributeError(f"module 'xlannuity' has no attribute '{name}'")
