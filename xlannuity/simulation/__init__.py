"""Paths and percentiles of any model."""

from xlannuity.simulation.model import Model
from xlannuity.simulation.paths import Paths, simulate
from xlannuity.simulation.quantiles import Percentiles, percentiles

__all__ = ["Model", "Paths", "Percentiles", "percentiles", "simulate"]
