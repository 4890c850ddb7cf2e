"""The manual's examples run, and its links lead somewhere."""

import doctest
import re

import pytest

from tests.support import ROOT
from tools import gallery
from xl_actuary import templates
from xl_actuary.core.number_text import PLAIN_NUMBER
from xl_actuary.hosts.headless import calculate, with_inputs
from xl_actuary.hosts.ribbon.macros import macros

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_and_links(page):
    text = page.read_text(encoding="utf-8")
    examples = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, page.name, None, None)
    assert doctest.DocTestRunner().run(examples).failed == 0
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_manual_leaves_nothing_out():
    assert [item.label for item in macros() if item.label not in text_of("docs/excel.md")] == []
    for index, folder in [("README.md", "docs"), ("docs/methods/README.md", "docs/methods")]:
        pages = {page.name for page in (ROOT / folder).glob("*.md")} - {"README.md"}
        assert [name for name in pages if f"{name})" not in text_of(index)] == []
    assert {*gallery.SHOWN, "self_test"} == set(templates.names())
    assert text_of("docs/templates.md") == gallery.page(), "run: python -m tools.gallery"


def test_ci_runs_the_readmes_test_command():
    assert text_of(".ci/run").splitlines()[-1] in text_of("README.md").splitlines()


@pytest.mark.slow
def test_the_tutorial_gives_its_figures():
    tutorial = text_of("docs/tutorial.md")
    lines = re.search("```csv\n(.*?)```", tutorial, re.DOTALL)[1].split()
    triangle = [[float(x) if PLAIN_NUMBER.fullmatch(x) else x for x in line.split(",")] for line in lines]
    steps = [
        ({"Triangle": triangle, "Premiums!A9:D48": []}, "**{}** with a standard error of **{}**"),
        ({"Exclusions": [[1982, 12]]}, "and a reason. | {} | {} |"),
        ({"FactorOverrides": [None] * 8 + [1.012]}, "give a reason. | {} | {} |"),
        ({"TailCurve": "exponential"}, "1.0112. | {} | {} |"),
    ]
    data = (ROOT / "workbooks/loss_development.xlsx").read_bytes()
    for inputs, sentence in steps:
        book = calculate(data := with_inputs(data, inputs))
        assert sentence.format(*(f"{book.value(name):,.0f}" for name in ("TotalReserve", "TotalStdError"))) in tutorial
        assert book.value("Status") == "All checks pass"
