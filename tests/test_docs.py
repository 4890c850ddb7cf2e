"""The manual's examples run, its links lead somewhere, and what it names exists."""

import doctest
import importlib
import inspect
import re

import pytest

from tests.support import ROOT
from tools import gallery
from tools.surface import example_arguments
from xl_actuary import CellError, call, templates
from xl_actuary.cells import registry
from xl_actuary.core.labels import word_key
from xl_actuary.core.number_text import PLAIN_NUMBER
from xl_actuary.hosts.headless import calculate, with_inputs
from xl_actuary.hosts.ribbon.macros import macros

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WRITTEN_PAGES = [page for page in PAGES if page.parent.name != "functions"]
ONLY_IN_LITE = {"XA_BLANK_TEST"}
MISSPELT_ON_PURPOSE = {"tial", "lates"}
# A quoted text, an array constant, a bracket, a comma, or a run of anything else.
FORMULA_PART = re.compile(r'"[^"]*"|\{[^}]*\}|[(),]|[^"{(),]+')


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_examples_and_links(page):
    text = text_of(page)
    examples = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, page.name, None, None)
    assert doctest.DocTestRunner().run(examples).failed == 0
    prose = re.sub(r"```.*?```|\$\$.*?\$\$|`[^`]*`", "", text, flags=re.DOTALL)
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / link if link else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def arguments_of(text):
    """The arguments, as written, of the call whose opening bracket comes just before `text`."""
    arguments, depth = [""], 0
    for part in FORMULA_PART.findall(text):
        depth += {"(": 1, ")": -1}.get(part, 0)
        if depth < 0:
            break
        if part == "," and depth == 0:
            arguments.append("")
        else:
            arguments[-1] += part.strip()
    return arguments


def options_in_formulas(text):
    """The function, name and value of each option that a formula gives in quotes."""
    for start in re.finditer(r"(XA_\w+)\(", text):
        function = registry.find(start[1])
        if function is None or function.lone_option:
            continue
        arguments = arguments_of(text[start.end() :].partition("`")[0])
        first = arguments.index("...") + 1 if "..." in arguments else len(function.required)
        remaining = iter(arguments[first:])
        for name in remaining:
            if name.startswith('"'):
                yield function, name.strip('"'), next(remaining, "")


def takes(function, name, value):
    option = function.options_by_key.get(word_key(name))
    if option is None or not value.startswith('"'):
        return option is not None
    choices = [*function.doc.outputs, "notes"] if option.name == "output" else option.reader.choices
    return not choices or word_key(value.strip('"')) in {word_key(str(choice)) for choice in choices}


def unknown_names(text):
    """The functions, options, choices and templates that a text mentions and the product lacks."""
    names = set(re.findall(r"\bXA_[A-Z0-9_]*[A-Z0-9]\b", text)) - ONLY_IN_LITE
    unknown = {name for name in names if registry.find(name) is None}
    for function, name, value in options_in_formulas(text):
        if not takes(function, name, value):
            unknown.add(name)
    for name, value in re.findall(r'`"(\w+)", ("[^"]*"|[^`",]+)[`,]', text):
        if not any(takes(function, name, value) for function in registry.functions()):
            unknown.add(name)
    ways_to_name_a_template = [
        r"xl-actuary new ([a-z_]+)",
        r"workbooks/(\w+)\.xlsx",
        r"`(\w+)` template",
        r"[Tt]emplate:? `(\w+)`",
        r"`(\w+)`\]\([./]*templates\.md",
    ]
    unknown |= {name for way in ways_to_name_a_template for name in re.findall(way, text)} - set(templates.names())
    return unknown - MISSPELT_ON_PURPOSE


@pytest.mark.parametrize("page", WRITTEN_PAGES, ids=page_name)
def test_what_a_page_names_exists(page):
    assert unknown_names(text_of(page)) == set()


def test_a_wrong_name_would_be_noticed():
    text = """`XA_ILF`, `=XA_MACK({1,2;3,""}, "tail", MAX(1, A1), "family", "gamma")`,
    `XA_LDF(Paid, "average", "mean")`, `"outptu", "notes"`, `"output", "nothing"`, `"latest", 5`,
    `xl-actuary new reserving` and the `glm` template."""
    assert unknown_names(text) == {"XA_ILF", "family", "average", "outptu", "output", "reserving", "glm"}


def test_tasks_are_grouped_as_the_search_groups_functions():
    sections = dict(section.split("\n", 1) for section in text_of("docs/tasks.md").split("\n## ")[1:])
    for area, functions in list(registry.by_area().items())[:-1]:  # the last is help
        named = set(re.findall(r"\[`=(XA_\w+)", sections[area]))
        assert named and named <= {function.name for function in functions}


@pytest.mark.slow
@pytest.mark.parametrize("formula", re.findall(r"\[`(=XA_.*?)`\]", text_of("docs/tasks.md")))
def test_a_tasks_formula_works_on_the_data_of_its_functions_example(formula):
    function = registry.find(formula[1 : formula.index("(")])
    example = example_arguments(function.doc.examples[0])
    options = example[len(function.required) :]
    data = dict(zip((argument.name for argument in function.required), example, strict=False))
    data |= dict(zip(options[::2], options[1::2], strict=True))
    ranges = {"@" + name.title().replace("_", ""): value for name, value in data.items()}

    written = example_arguments(re.sub(r"(?<=[( ])([A-Z][A-Za-z]*)(?=[,)])", r'"@\1"', formula))
    result = call(function.name, *(ranges[item] if str(item).startswith("@") else item for item in written))
    assert [cell for row in result for cell in row if isinstance(cell, CellError)] == []


def library():
    """The names that each package of the Python API offers."""
    offered = {}
    for package, name in re.findall(r"^python (\S+)\.(\w+)$", text_of("tests/surface.txt"), re.MULTILINE):
        if not package.startswith("xl_actuary.hosts"):
            offered.setdefault(package, []).append(name)
    return offered


def left_undocumented(function):
    signature = inspect.signature(function)
    arguments = re.search(r"^Args:\n((?: .*\n?)*)", inspect.getdoc(function) or "", re.MULTILINE)
    named = re.findall(
        r"\w+", " ".join(re.findall(r"^ {4}([\w*, ]+):", arguments[1] if arguments else "", re.MULTILINE))
    )
    missing = [name for name in signature.parameters if name not in named]
    if signature.return_annotation not in (None, "None") and "\nReturns:" not in (inspect.getdoc(function) or ""):
        missing.append("Returns:")
    return missing


@pytest.mark.parametrize("package", library())
def test_library_functions_document_their_arguments_and_result(package):
    items = {name: getattr(importlib.import_module(package), name) for name in library()[package]}
    missing = {name: left_undocumented(item) for name, item in items.items() if inspect.isfunction(item)}
    assert {name: parts for name, parts in missing.items() if parts} == {}


def test_the_python_page_lists_the_library():
    rows = re.findall(r"^\| `([a-z_.]+)` \|(.*)", text_of("docs/python.md"), re.MULTILINE)
    listed = {f"xl_actuary.{package}": set(re.findall(r"`(\w+)`", rest)) for package, rest in rows}
    offered = library()
    assert {"xl_actuary", *listed} == set(offered)
    assert [name for package, names in listed.items() for name in names - set(offered[package])] == []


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
        ({"Basis": "incurred"}, "**{}** with a standard error of **{}**"),
        ({"Exclusions": [[1982, 12]]}, "and a reason. | {} | {} |"),
        ({"FactorOverrides": [None] * 8 + [1.012]}, "give a reason. | {} | {} |"),
        ({"TailCurve": "exponential"}, "1.0112. | {} | {} |"),
    ]
    data = templates.build("loss_development", {"Triangle": triangle, "Simulations": 200}).to_bytes()
    for inputs, sentence in steps:
        book = calculate(data := with_inputs(data, inputs))
        assert sentence.format(*(f"{book.value(name):,.0f}" for name in ("TotalReserve", "TotalStdError"))) in tutorial
        assert book.value("Status") == "All checks pass"
