"""One-factor interest-rate models."""

from xlannuity.rates.models import CIR, BrennanSchwartz, OneFactorModel, Vasicek

__all__ = ["CIR", "BrennanSchwartz", "OneFactorModel", "Vasicek"]
