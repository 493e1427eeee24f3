"""Guaranteed annuity options under correlated, regime-switching interest and mortality."""

from xlannuity.gao.endowments import Endowment, endowment
from xlannuity.gao.model import RegimeSwitching
from xlannuity.gao.pricing import GaoPrice, price

__all__ = ["Endowment", "GaoPrice", "RegimeSwitching", "endowment", "price"]
