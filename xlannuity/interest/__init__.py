"""Discounting and annuities certain."""

from xlannuity.interest.bases import Interest
from xlannuity.interest.values import annuity_certain, discount, present_value

__all__ = ["Interest", "annuity_certain", "discount", "present_value"]
