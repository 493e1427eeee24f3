"""The price of a guaranteed annuity option."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from xlannuity import checks
from xlannuity.gao import sampling
from xlannuity.gao.affine import survival_rebound
from xlannuity.gao.contract import contracts
from xlannuity.gao.model import RegimeSwitching, checked_model
from xlannuity.gao.simulated import simulated_prices
from xlannuity.simulation.plan import DEFAULT_SEED

METHODS = ("auto", "monte_carlo", "euler")
# With fewer paths in the money than this, the standard error is itself a rough guess.
FEW_EXERCISES = 30


@dataclass(frozen=True, eq=False)
class GaoPrice:
    """`price` and `error` are numbers for one contract and arrays for lists of them."""

    price: Any
    error: Any
    method: str
    paths: int
    seed: int
    note: str


def price(
    model: RegimeSwitching,
    guarantee: ArrayLike,
    term: ArrayLike,
    payments: ArrayLike,
    *,
    method: str = "auto",
    timing: str = "arrears",
    paths: int | None = None,
    seed: int = DEFAULT_SEED,
    steps_per_year: int | None = None,
    units: str | None = None,
) -> GaoPrice:
    """E[exp(-integral of (r + mu)) max(guarantee x annuity - 1, 0)], per unit of fund.

    The annuity is valued at `term` and has `payments` yearly payments of 1 while the life lives.
    "monte_carlo" draws exact jump times and Gaussian steps, so it has no time-grid bias. "euler"
    is the daily recipe of Grozen and Mamon, for reconciliation. "auto" takes the most accurate
    method there is, and the result names it. `units` applies to `guarantee`.
    """
    model = checked_model(model)
    book = contracts(guarantee, term, payments, timing, units)
    method = checks.choice("method", method, METHODS)
    method = "monte_carlo" if method == "auto" else method
    sampler = sampling.sampler(model, method, paths, seed, steps_per_year)
    prices, errors, exercised = simulated_prices(sampler, book)

    last_payment = (book.term + book.payments).max() + book.first_payment - 1
    notes = [survival_rebound(model, last_payment)[1]]
    if exercised.min() < FEW_EXERCISES:
        notes.append(
            f"As few as {exercised.min():.0f} paths end in the money, so the error may be "
            "understated: raise paths."
        )
    if method == "euler":
        notes.append("The error leaves out the bias of the time step.")
    return GaoPrice(
        checks.plain(prices.reshape(book.shape)),
        checks.plain(errors.reshape(book.shape)),
        method,
        sampler.paths,
        sampler.seed,
        " ".join(filter(None, notes)),
    )
