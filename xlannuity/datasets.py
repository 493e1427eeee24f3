"""The small data sets that ship with the package. The sources are in data/README.md."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from xlannuity import checks
from xlannuity.errors import UnknownNameError
from xlannuity.scenarios.criteria import CIA_2013
from xlannuity.tables import Table

if TYPE_CHECKING:
    import pandas as pd


def _shipped_table(file_name: str) -> Table:
    package = Path(__file__).parent
    # An installed copy has the folder inside the package; a checkout has it alongside.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    header, *rows = csv.reader((folder / file_name).read_text(encoding="utf-8").splitlines())
    return Table(header, [[int(year), *map(float, values)] for year, *values in rows])


_DATASETS: dict[str, Callable[[], Table]] = {
    "real_rates": lambda: _shipped_table("real_rates.csv"),
    "cia_2013": CIA_2013.table,
}

DATASET_NAMES = tuple(_DATASETS)


def dataset_table(name: str) -> Table:
    return _DATASETS[checks.choice("name", name, _DATASETS, UnknownNameError)]()


def dataset(name: str) -> "pd.DataFrame":
    """The data set called `name`, one of DATASET_NAMES. Rates are decimals."""
    return dataset_table(name).to_frame()
