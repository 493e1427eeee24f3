"""Pure endowments and guaranteed annuity options."""

from typing import Annotated

from xlannuity import gao
from xlannuity.excel.blocks import read_model
from xlannuity.excel.cells import Cells
from xlannuity.excel.functions.shared import SEED, TIMING, units
from xlannuity.excel.options import Option, Options, count, word
from xlannuity.excel.registry import worksheet_function
from xlannuity.excel.results import Report
from xlannuity.gao.model import checked_model

JointModel = Annotated[Cells, 'A regime_switching block, or a preset such as "gao_us_2".']

PATHS = Option("paths", count, "Default 100000 for monte_carlo and 50000 for euler.")
EULER_STEPS = Option("steps_per_year", count, "For euler. Default 252.")


@worksheet_function(
    Option("method", word, "auto (the default) is runge_kutta; monte_carlo and euler simulate."),
    PATHS,
    SEED,
    EULER_STEPS,
)
def xa_endowment(
    model: JointModel,
    term: Annotated[Cells, "Years to the payment. A range gives a value for each."],
    options: Options,
) -> Report:
    """The pure endowment: the present value of 1 paid at the term if the life is then alive.

    get=error gives its error estimate, get=method the method used, and get=note any warning.
    """
    result = gao.endowment(checked_model(read_model(model)), term.numbers(), **options)
    return Report(vars(result), term.across, shown="value")


@worksheet_function(
    Option(
        "method",
        word,
        "monte_carlo has no time-grid bias; euler is the published daily recipe; auto (the "
        "default) takes the most accurate, which is monte_carlo.",
    ),
    TIMING,
    PATHS,
    SEED,
    EULER_STEPS,
    units("guarantee"),
)
def xa_gao(
    model: JointModel,
    guarantee: Annotated[Cells, "The yearly annuity guaranteed per unit of fund, such as 1/9."],
    term: Annotated[Cells, "Years until the option can be taken."],
    payments: Annotated[Cells, "The largest number of yearly annuity payments."],
    options: Options,
) -> Report:
    """The price of a guaranteed annuity option per unit of fund, with its standard error.

    The report's rows are price, error, method, paths, seed and note. Ranges of guarantees, terms
    or payments give a column per contract.
    """
    terms = (guarantee, term, payments)
    joint = checked_model(read_model(model))
    result = gao.price(joint, guarantee.numbers(), term.numbers(), payments.numbers(), **options)
    return Report(vars(result), next((cells.across for cells in terms if not cells.single), False))
