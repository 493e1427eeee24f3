import pytest
from hypothesis import settings

import xlannuity as xa

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=xa.kernels.instruction_sets())
def instruction_set(request):
    with xa.kernels.using(instruction_set=request.param):
        yield request.param
