"""Enters a loaded workbook's XA_ formulas again.

Calc does not look for an extension's functions while it reads an .xlsx: it shows #NAME?, or
keeps the saved value whatever the inputs become.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from com.sun.star.lang import IllegalArgumentException
from com.sun.star.sheet.CellFlags import FORMULA

from .formulas import with_calc_names

# A cell's column and row, and the formula to enter there; an array formula is in braces.
Entry = tuple[int, int, str]


def _items(container: Any) -> list[Any]:
    return [container.getByIndex(index) for index in range(container.getCount())]


def _entries(sheet: Any, names: Mapping[str, str]) -> Iterator[Entry]:
    for area in _items(sheet.queryContentCells(FORMULA)):
        corner = area.getRangeAddress()
        for row, formulas in enumerate(area.getFormulaArray(), corner.StartRow):
            for column, formula in enumerate(formulas, corner.StartColumn):
                renamed = with_calc_names(formula, names)
                if renamed is not None:
                    yield column, row, renamed


def _enter(sheet: Any, entries: list[Entry]) -> None:
    done: set[tuple[int, int]] = set()
    for column, row, formula in entries:
        if not formula.startswith("{"):
            sheet.getCellByPosition(column, row).setFormula(formula)
        elif (column, row) not in done:
            cursor = sheet.createCursorByRange(sheet.getCellByPosition(column, row))
            cursor.collapseToCurrentArray()
            area = cursor.getRangeAddress()
            columns = range(area.StartColumn, area.EndColumn + 1)
            done.update((x, y) for x in columns for y in range(area.StartRow, area.EndRow + 1))
            cursor.setArrayFormula(formula[1:-1])


def _enter_past_protection(sheet: Any, entries: list[Entry]) -> None:
    try:
        sheet.unprotect("")
    except IllegalArgumentException:
        return  # It has a password, which is its owner's to give.
    try:
        _enter(sheet, entries)
    finally:
        sheet.protect("")


def relink(document: Any, names: Mapping[str, str]) -> None:
    """A workbook that calls none of the functions is not touched."""
    sheets = _items(document.Sheets)
    cells = [(sheet, entries) for sheet in sheets if (entries := list(_entries(sheet, names)))]
    defined = [
        (named, formula)
        for owner in (document, *sheets)
        for named in _items(owner.NamedRanges)
        if (formula := with_calc_names(named.getContent(), names))
    ]
    if not cells and not defined:
        return
    automatic = document.isAutomaticCalculationEnabled()
    document.enableAutomaticCalculation(False)
    try:
        for named, formula in defined:
            named.setContent(formula)
        for sheet, entries in cells:
            (_enter_past_protection if sheet.isProtected() else _enter)(sheet, entries)
    finally:
        document.enableAutomaticCalculation(automatic)
    document.calculateAll()
