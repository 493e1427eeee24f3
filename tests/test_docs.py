import re

import pytest
from support.cells import rows_of
from support.needs import PROJECT

from xlannuity.excel import FUNCTIONS
from xlannuity.excel.manual import function_reference

PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]


def test_the_function_reference_is_up_to_date():
    assert (PROJECT / "docs/functions.md").read_text() == function_reference() + "\n"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(page):
    examples = re.findall(r"```python\n(.*?)```", (PROJECT / page).read_text(), re.DOTALL)
    names = {}
    exec("".join(examples), names)
    assert names["option"].method


def test_the_readmes_formulas_give_its_figures():
    functions = {name: lambda *args, name=name: rows_of(name, *args) for name in FUNCTIONS}
    figures = re.findall(r"\| `=(.*)` \| (\d+\.(\d+)) \|", PAGES[0].read_text())
    assert figures
    for formula, figure, places in figures:
        assert f"{eval(formula, functions)[0][0]:.{len(places)}f}" == figure


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
