"""The command line."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from xlannuity.errors import InputError, XlannuityError
from xlannuity.excel.cells import Grid
from xlannuity.hosts.calc import install as calc_extension
from xlannuity.version import VERSION
from xlannuity.workbooks import files
from xlannuity.workbooks.demo import build_demo

DEMO_FILE = Path("xlannuity-demo.xlsx")

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

Calc = Annotated[bool, typer.Option("--calc", help="The extension for LibreOffice Calc, on Linux.")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"xlannuity {VERSION}")
        raise typer.Exit


@app.callback()
def xlannuity(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Annuities, guaranteed annuity options and scenario checks, in a cell or in Python."""


def _print_table(title: str, rows: Grid) -> None:
    table = Table(box=box.SIMPLE_HEAD)
    for name in rows[0]:
        table.add_column(str(name), justify="right")
    for row in rows[1:]:
        table.add_row(*(f"{cell:.5f}" if isinstance(cell, float) else str(cell) for cell in row))
    print(title)
    Console(markup=False).print(table)


@app.command()
def demo(
    output: Annotated[
        Path | None,
        typer.Option(help=f"The workbook to write. Default: {DEMO_FILE}, numbered if that exists."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Value an annuity, price a GAO and check scenarios; print them and write a workbook."""
    path = output or (DEMO_FILE if force else files.unused_path(DEMO_FILE))
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"--output is {path}; its name must end in .xlsx.")
    results = build_demo()
    files.save(path, results.workbook, overwrite=force)
    _print_table("Annuity certain of 1 a year, on US real rates from 1991", results.annuities)
    _print_table("GAO on gao_us_2: 1/9 guaranteed in 20 years, for 40 payments", results.gao)
    _print_table("Tests of cia_cir_1 against the 2013 CIA criteria", results.check)
    print(f"Wrote {path}, with live formulas and these values.")


@app.command()
def install(calc: Calc = False) -> None:
    """Add the XA_ functions to a spreadsheet program."""
    if not calc:
        raise InputError(
            "Add --calc for LibreOffice Calc. For Excel on Windows, run `xlwings addin install`, "
            "set UDF Modules to xlannuity.excel.udfs on the xlwings ribbon and press Import "
            "Functions."
        )
    calc_extension.install()
    users = "all users" if calc_extension.for_all_users() else "this user"
    print(f"Installed the Calc extension for {users}; it runs {sys.executable}. Restart Calc.")
    print(
        "Two habits of Calc can mislead: it passes a lone blank cell as 0, and version 7.4 does "
        'not match text in a result (COUNTIF, VLOOKUP, =) unless you join it to "" first.'
    )


@app.command()
def uninstall(calc: Calc = False) -> None:
    """Remove what install added."""
    if not calc:
        raise InputError("Add --calc to remove the LibreOffice Calc extension.")
    removed = calc_extension.uninstall()
    print("Removed the Calc extension." if removed else "The Calc extension is not installed.")


def main() -> None:
    try:
        app(prog_name="xlannuity")
    except XlannuityError as error:
        sys.exit(f"xlannuity: {error}")
