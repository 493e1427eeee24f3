import pytest
from support import models
from support.cells import error_of, rows_of, typed_block

import xlannuity as xa
from xlannuity.excel.blocks import read_model
from xlannuity.excel.cells import Cells

US_2 = xa.preset("gao_us_2")


def read(block):
    return read_model(Cells("model", block))


@pytest.mark.parametrize("name", xa.PRESET_NAMES)
def test_a_spilled_preset_reads_back_as_the_preset(name):
    assert read(rows_of("XA_MODEL", name)) == read(f" {name.upper()} ") == xa.preset(name)


@pytest.mark.parametrize("model", models.ONE_OF_EACH, ids=lambda model: model.kind)
def test_labels_match_in_any_order_and_case_and_a_fits_rows_are_passed_over(model):
    block = [[label.upper(), *values] for label, *values in reversed(typed_block(model))]
    extras = [[None], ["loglik", 314.2], ["note", "any text"], [f"{block[-2][0]}_se", 0.1]]
    assert read(block + extras) == model


def test_optional_rows():
    one = models.table_6(1)
    assert read(typed_block(one, from_1=None)) == one
    assert read(typed_block(US_2, start=[0.25, 0.75], kappa=[0.1, 0.1])).start == (0.25, 0.75)
    cia = xa.preset("cia_cir_1")
    assert read(typed_block(cia, long_r0=None, short_r0=None)) == cia


@pytest.mark.parametrize(
    ("block", "reason"),
    [
        (typed_block(US_2, kapa=0.1), "regime_switching model. The nearest is kappa"),
        (typed_block(US_2, kapa_se=0.1), "'kapa_se'"),
        (typed_block(US_2, mu0=None), "needs the row(s) mu0"),
        (typed_block(US_2, model=None), "no row is labelled model"),
        (typed_block(US_2, model="regime switching"), "The nearest is regime_switching"),
        (typed_block(US_2, sigma=[None, 0.01]), "sigma (regime 1) is blank"),
        (typed_block(US_2, sigma=[0.01, None]), "sigma has 1 values"),
        (typed_block(US_2, kappa=[0.1, 0.2]), "kappa has 2 values"),
        (typed_block(US_2, r0="4%"), "r0 is the text '4%'"),
        (typed_block(US_2, r0=""), "r0 is blank"),
        (typed_block(US_2, from_2=None), "needs a row from_2"),
        (typed_block(US_2, from_3=[0, 0]), "there is a row from_3"),
        ([*typed_block(US_2), ["R0", 0.01]], "'R0' stands twice"),
        ([*typed_block(US_2), [None, 0.01]], "row 12 begins with blank"),
        (typed_block(models.CIR), "model is a cir model"),
        (0.05, "preset's name or a block"),
    ],
)  # fmt: skip
def test_a_bad_block_is_refused_by_name(block, reason):
    error = error_of("XA_ENDOWMENT", block, 10)
    assert error.code == "#VALUE!"
    assert reason in error.message


def test_a_block_as_interest_is_never_rescaled():
    message = error_of("XA_DISCOUNT", 1, typed_block(models.CIR), "units=percent").message
    assert "always in decimals" in message
