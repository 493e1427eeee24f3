"""The calibration check."""

from typing import Annotated

from xlannuity import scenarios
from xlannuity.excel.blocks import read_model
from xlannuity.excel.cells import Cells
from xlannuity.excel.functions.shared import SCHEME, SEED, STEPS_PER_YEAR
from xlannuity.excel.options import Option, Options, count, word
from xlannuity.excel.registry import worksheet_function
from xlannuity.tables import Table


@worksheet_function(
    Option("paths", count, "Paths from each starting point. Default 50000."),
    SEED,
    Option("criteria", word, "The set of criteria: cia_2013 (the default)."),
    STEPS_PER_YEAR,
    SCHEME,
)
def xa_cia_check(
    model_or_scenarios: Annotated[Cells, 'A rate model\'s block, or a preset such as "cia_cir_1".'],
    options: Options,
) -> Table:
    """Checks a model's scenarios against the calibration criteria of the Canadian Institute of
    Actuaries.

    The table has a row for each of the 70 percentile points, two for the median and three for
    mean reversion. Its columns are rate, horizon, start, percentile, criterion, value, error,
    status, test and criteria.
    """
    return scenarios.check(read_model(model_or_scenarios), **options).table()
