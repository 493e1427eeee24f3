"""The pure endowment in any state: M(t) = exp(-A(t) r - G(t) mu) v_y(t).

v solves v' = (Q + diag J) v from v(0) = 1 in time to maturity, so one pass gives every maturity.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlannuity import checks
from xlannuity.checks import Floats
from xlannuity.gao.model import RegimeSwitching
from xlannuity.kernels.fundamental import LinearSystem, propagate
from xlannuity.simulation.model import exponential_integral

OVERFLOW_REMEDY = "shorten the term, or lower mu_sigma, mu_growth or sigma"


@dataclass(frozen=True, eq=False)
class EndowmentCurve:
    """A, G, log v (a column per regime) and v's relative error, with a row per maturity."""

    rate_loading: Floats
    mortality_loading: Floats
    log_levels: Floats
    relative_error: Floats

    def values(self, rate: float, mortality: float, law: Floats) -> Floats:
        """M at each maturity, when the regime has the given probabilities."""
        possible = law > 0
        with np.errstate(all="ignore"):
            exponent = self.rate_loading * rate + self.mortality_loading * mortality
            values = np.exp(self.log_levels[:, possible] - exponent[:, None]) @ law[possible]
        return checks.finite("The pure endowment", values, OVERFLOW_REMEDY)


def linear_system(model: RegimeSwitching) -> LinearSystem:
    theta, sigma, mu_sigma, rho = np.array([model.theta, model.sigma, model.mu_sigma, model.rho])
    weights = [-model.kappa * theta, sigma**2 / 2, mu_sigma**2 / 2, rho * sigma * mu_sigma]
    return LinearSystem(
        np.array(model.generator), np.column_stack(weights), model.kappa, model.mu_growth
    )


def endowment_curve(system: LinearSystem, maturities: Floats) -> EndowmentCurve:
    """The curve at a vector of maturities, in any order."""
    times, position = np.unique(maturities, return_inverse=True)
    levels, errors = propagate(system, np.ones((1, len(system.generator))), times)
    with np.errstate(all="ignore"):
        return EndowmentCurve(
            exponential_integral(-system.kappa, maturities),
            exponential_integral(system.growth, maturities),
            np.log(levels[0, position]),
            errors[0, position],
        )


def values_today(model: RegimeSwitching, maturities: Floats) -> tuple[Floats, Floats]:
    """Pure endowments from the model's own start, and their error estimates."""
    curve = endowment_curve(linear_system(model), maturities)
    values = curve.values(model.r0, model.mu0, model.start_law)
    return values, values * curve.relative_error


def survival_rebound(model: RegimeSwitching, horizon: float) -> tuple[float, str]:
    """How many times its lowest value the survival probability climbs to, and a note if it does.

    Gaussian mortality can go negative, and in time that outweighs its growth.
    """
    years = np.append(np.arange(0.0, horizon), horizon)
    system = linear_system(model)
    without_interest = replace(system, weights=system.weights * [0, 0, 1, 0], kappa=0.0)
    curve = endowment_curve(without_interest, years)
    survival = curve.values(0.0, model.mu0, model.start_law).clip(1e-200, 1e100)
    rebound = survival / np.minimum.accumulate(survival)
    rising = rebound > 1 + 2 * curve.relative_error
    if not rising.any():
        return 1.0, ""
    return rebound.max(), (
        f"The model's survival probability rises after year {years[rising.argmax() - 1]:g}: "
        "mu_sigma is too large for so long a horizon."
    )
