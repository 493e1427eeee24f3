"""The mean-reversion test of the CIA paper's Appendix D."""

import numpy as np

from xlannuity.checks import Floats

SECTIONS = 20


def _ratios(ranked_on: Floats, later: Floats) -> Floats | None:
    order = np.argsort(ranked_on)
    quarter = len(order) // 4
    groups = np.split(order, [quarter, len(order) - quarter])

    def dispersions(rates: Floats) -> Floats:
        low, middle, high = (rates[group].mean() for group in groups)
        return np.array([low - middle, high - middle])

    before = dispersions(ranked_on)
    return None if np.abs(before).min() < 1e-12 else dispersions(later) / before


def quartile_persistence(ranked_on: Floats, later: Floats) -> tuple[Floats, Floats] | None:
    """How much of their gap to the middle half the lowest and the highest quartile keep.

    Gives the two ratios and their standard errors, from the spread over equal sections of the
    paths, or None where the rates do not spread out.
    """
    overall = _ratios(ranked_on, later)
    sections = map(_ratios, np.array_split(ranked_on, SECTIONS), np.array_split(later, SECTIONS))
    parts = [ratios for ratios in sections if ratios is not None]
    if overall is None or len(parts) < SECTIONS:
        return None
    return overall, np.std(parts, axis=0, ddof=1) / np.sqrt(SECTIONS)
