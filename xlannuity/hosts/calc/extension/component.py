"""The UNO services: the worksheet functions, and the job that runs when a workbook is loaded."""

from __future__ import annotations

import json
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

import unohelper
from com.sun.star.lang import Locale, XLocalizable, XServiceName
from com.sun.star.task import XJob
from org.xlannuity import XFunctions

from . import why
from .bridge import Bridge, Unavailable, trimmed
from .formulas import SERVICE, WHY, WHY_LATEST, method_of, spellings
from .relink import relink

Rows = tuple[tuple[Any, ...], ...]

_SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
# Each function's number of required arguments.
_REQUIRED: dict[str, int] = _SETTINGS["functions"]
_NAMES = spellings(list(_REQUIRED))
_BRIDGE = Bridge(_SETTINGS["interpreter"])
_ERROR_NUMBERS = {
    "#N/A": 0x7FFF,
    "#NUM!": 503,
    "#VALUE!": 519,
    "#REF!": 524,
    "#NAME?": 525,
    "#DIV/0!": 532,
}
_ERROR_CODES = {number: code for code, number in _ERROR_NUMBERS.items()}


def _error(code: str) -> Rows:
    """Calc reads a NaN's payload as an error number."""
    bits = 0x7FF8000000000000 | _ERROR_NUMBERS.get(code, 519)
    return (struct.unpack("<d", struct.pack("<Q", bits)),)


def _cells(request: dict[str, Any], explain: bool = False) -> Rows:
    try:
        reply = _BRIDGE.ask(request)
    except Unavailable as reason:
        return ((str(reason),),) if explain else _error("#N/A")
    if "error" in reply:
        return _error(reply["error"])
    return tuple(
        tuple(cell if isinstance(cell, str) else float(cell) for cell in row)
        for row in reply["rows"]
    )


def _method(function: str) -> Callable[..., Rows]:
    required = _REQUIRED[function]

    def method(_: object, *given: Any) -> Rows:
        # An optional argument that points to one blank cell arrives as 0.
        optional = [None if value == 0 else value for value in given[required:]]
        return _cells(
            {"call": function, "args": list(map(trimmed, [*given[:required], *optional]))}
        )

    return method


class Functions(unohelper.Base, XFunctions, XServiceName, XLocalizable):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self._locale = Locale("en", "US", "")

    def getServiceName(self) -> str:
        return SERVICE

    def getLocale(self) -> Any:
        return self._locale

    def setLocale(self, locale: Any) -> None:
        self._locale = locale

    def xaWhy(self, document: Any, cells: Any) -> Rows:
        cell = why.first_error(cells)
        if cell is None:
            return _cells({"call": WHY, "args": [0.0]}, explain=True)
        source = why.origin(document, cell)
        request = {
            "why": why.suspects(document, source, _NAMES),
            "code": _ERROR_CODES.get(source.getError(), f"Err:{source.getError()}"),
            "from": source.AbsoluteName if source.AbsoluteName != cell.AbsoluteName else None,
        }
        return _cells(request, explain=True)

    def xaWhyLatest(self) -> Rows:
        return _cells({"call": WHY, "args": []}, explain=True)


for _function in _REQUIRED.keys() - {WHY, WHY_LATEST}:
    setattr(Functions, method_of(_function), _method(_function))


class Relink(unohelper.Base, XJob):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        pass

    def execute(self, arguments: Any) -> None:
        environment = next(item.Value for item in arguments if item.Name == "Environment")
        document = next((item.Value for item in environment if item.Name == "Model"), None)
        if document and document.supportsService("com.sun.star.sheet.SpreadsheetDocument"):
            relink(document, _NAMES)


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Functions, SERVICE, (SERVICE, "com.sun.star.sheet.AddIn"))
g_ImplementationHelper.addImplementation(Relink, "org.xlannuity.Relink", ("com.sun.star.task.Job",))
