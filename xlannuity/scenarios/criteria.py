"""Calibration criteria as data. Rates are bond-equivalent yields, in decimals."""

from dataclasses import dataclass
from typing import NamedTuple

from xlannuity import checks
from xlannuity.tables import Table


class Start(NamedTuple):
    short: float
    long: float

    def of(self, rate: str) -> float:
        slope = round(self.long - self.short, 12)
        return {"long": self.long, "short": self.short, "slope": slope}[rate]


class Point(NamedTuple):
    """A left-tail percentile must be at or below its bound, a right-tail one at or above."""

    rate: str
    horizon: float
    start: Start
    percentile: float
    bound: float


@dataclass(frozen=True, kw_only=True)
class Criteria:
    name: str
    points: tuple[Point, ...]
    central_start: Start
    median_horizon: float
    median_range: tuple[float, float]
    min_reversion_years: float
    # Paths ranked at the first time must keep this share of their dispersion at the second.
    persistence_times: tuple[float, float]
    min_persistence: float

    def table(self) -> Table:
        rows = [
            (point.rate, point.horizon, point.start.of(point.rate), point.percentile, point.bound)
            for point in self.points
        ]
        return Table(("rate", "horizon", "start", "percentile", "criterion"), rows)


_LOW, _MIDDLE, _HIGH = Start(0.02, 0.04), Start(0.045, 0.0625), Start(0.08, 0.09)
_TAILS = (2.5, 5.0, 10.0, 90.0, 95.0, 97.5)
# Canadian Institute of Actuaries, research paper of December 2013, section 1; in basis points.
_BOUNDS_2013 = (
    ("long", 2, _LOW, _TAILS, (285, 300, 325, 515, 555, 585)),
    ("long", 2, _MIDDLE, _TAILS, (425, 450, 480, 780, 830, 870)),
    ("long", 2, _HIGH, _TAILS, (620, 660, 705, 1060, 1120, 1170)),
    ("long", 10, _LOW, _TAILS, (230, 250, 285, 685, 785, 885)),
    ("long", 10, _MIDDLE, _TAILS, (290, 320, 365, 935, 1040, 1140)),
    ("long", 10, _HIGH, _TAILS, (365, 425, 495, 1160, 1280, 1390)),
    ("long", 60, _MIDDLE, _TAILS, (260, 280, 300, 1000, 1200, 1350)),
    ("short", 2, _LOW, _TAILS, (85, 100, 115, 300, 335, 360)),
    ("short", 2, _MIDDLE, _TAILS, (235, 270, 310, 590, 630, 665)),
    ("short", 2, _HIGH, _TAILS, (550, 595, 640, 975, 1025, 1065)),
    ("short", 60, _MIDDLE, _TAILS, (80, 90, 100, 1000, 1200, 1350)),
    ("slope", 60, _MIDDLE, _TAILS[1:-1], (-100, -25, 250, 300)),
)

CIA_2013 = Criteria(
    name="cia_2013",
    points=tuple(
        Point(rate, float(horizon), start, percentile, bound / 10_000)
        for rate, horizon, start, percentiles, bounds in _BOUNDS_2013
        for percentile, bound in zip(percentiles, bounds, strict=True)
    ),
    central_start=_MIDDLE,
    median_horizon=60.0,
    median_range=(0.045, 0.0675),
    min_reversion_years=14.5,
    persistence_times=(10.0, 20.0),
    min_persistence=0.5,
)

_SETS = {CIA_2013.name: CIA_2013}


def criteria_named(name: str) -> Criteria:
    return _SETS[checks.choice("criteria", name, _SETS)]
