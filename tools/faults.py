"""Faults of every kind that the review looks for. Each plants itself in a draft and gives the cells to be found."""

from collections.abc import Callable
from random import Random
from typing import Literal, NamedTuple

from xl_actuary.review.reading.book import Ref
from xl_actuary.review.samples.draft import Draft

Plant = Callable[[Draft, Random], list[Ref]]

_FILLED = [
    "projected premium",
    "projected loss",
    "ratio",
    "onlevel",
    "loss trend factor",
    "severity",
    "link 0",
    "rerated",
]


class Fault(NamedTuple):
    check: int
    name: str
    plant: Plant
    needs: Literal["formulas", "values", "footnotes", ""] = ""


def _pick(draft: Draft, random: Random, names: list[str]) -> Ref:
    name = random.choice([name for name in names if name in draft.names])
    return random.choice([cell for cell in draft.names[name] if cell in draft.contents])


def _wrong(draft: Draft, random: Random, cell: Ref) -> float:
    """Off by 3% to 10%; by 1 to 3 points if it is a percentage, and by a quarter or two if it is a date."""
    value, sign = draft.values()[cell], random.choice([-1, 1])
    if "yy" in draft.formats[cell]:
        return float(value + sign * random.choice([91, 182]))
    if "%" in draft.formats[cell]:
        return float(round(value + sign * random.uniform(0.01, 0.03), 3))
    return float(round(value * (1 + sign * random.uniform(0.03, 0.1)), 4 if abs(value) < 1000 else 0))


def typed(*names: str) -> Plant:
    """A wrong number, from which everything after it is then calculated."""

    def plant(draft: Draft, random: Random) -> list[Ref]:
        cell = _pick(draft, random, list(names))
        draft.contents[cell] = _wrong(draft, random, cell)
        return [cell]

    return plant


def overtyped(*names: str) -> Plant:
    """A wrong stored value, with everything after it left as it was."""

    def plant(draft: Draft, random: Random) -> list[Ref]:
        cell = _pick(draft, random, list(names))
        draft.overtyped[cell] = _wrong(draft, random, cell)
        return [cell]

    return plant


def edited(names: list[str], edit: Callable[[str], object]) -> Plant:
    def plant(draft: Draft, random: Random) -> list[Ref]:
        cell = _pick(draft, random, names)
        draft.contents[cell] = edit(str(draft.contents[cell]))
        return [cell]

    return plant


def rewritten(name: str, old: str, new: str) -> Plant:
    return lambda draft, _: draft.rewrite(name, old, new)


def filled(name: str, *contents: object) -> Plant:
    return lambda draft, _: [draft.put(name, index, content) for index, content in enumerate(contents)]


def _wrong_row(draft: Draft, random: Random) -> list[Ref]:
    name, operand = random.choice(
        [("projected premium", "onlevel used"), ("projected loss", "development"), ("ratio", "projected premium")]
    )
    cell = random.choice(draft.names[name][1:])
    draft.contents[cell] = draft.contents[cell].replace(f"{{{operand}}}", f"{{{operand}[-]}}")
    return [cell]


def _short_sum(draft: Draft, random: Random) -> list[Ref]:
    name = random.choice(["earned total", "premium total", "loss total", "policy total"])
    return draft.rewrite(name, "[:]", random.choice(["[0:4]", "[1:5]"]))


def _hidden_input(draft: Draft, random: Random) -> list[Ref]:
    draft.hidden.append(cell := _pick(draft, random, ["past trend", "future trend", "standard"]))
    return [cell]


def _external_link(draft: Draft, random: Random) -> list[Ref]:
    draft.links[cell := _pick(draft, random, ["complement", "profit", "ulae"])] = "='[1]Prior review'!$C$9"
    return [cell]


def _repeated_year(draft: Draft, random: Random) -> list[Ref]:
    cells, index = draft.names[random.choice(["year", "level year", "loss year"])], random.randrange(1, 5)
    draft.contents[cells[index]] = draft.contents[cells[index - 1]]
    return [cells[index]]


def _lookup(draft: Draft, _: Random) -> list[Ref]:
    return [draft.put("base", 0, "=INDEX({class premium[:]},MATCH(1,{current[:]}))/10000")]


def _relativity(draft: Draft, random: Random) -> list[Ref]:
    index = random.randrange(1, 4)
    return [draft.put("chosen", index, [1, 1.9, 2.2, 0.6][index])]


def _premium_basis(draft: Draft, _: Random) -> list[Ref]:
    (header,) = draft.names["written header"]
    for cell in (header, header._replace(row=header.row - 1)):
        if any(word in str(draft.contents.get(cell)) for word in ("Level", "Present", "CRL", "Current")):
            draft.contents[cell] = "Written Premium at Historical Rates"
    return draft.names["average written"]


def _lae_in_losses(draft: Draft, _: Random) -> list[Ref]:
    draft.contents[draft.names["loss header"][0]] = "Incurred Loss and LAE"
    return draft.names["ulae"]


def _lean(draft: Draft, _: Random) -> list[Ref]:
    return [draft.put("selected", step, "=MAX({simple},{recent},{trimmed},{volume})+2/1000") for step in range(4)]


def _short_average(draft: Draft, random: Random) -> list[Ref]:
    step = random.randrange(3)
    return [draft.put("simple", step, f"=AVERAGE({{link {step}[1:{6 - step}]}})")]


def _selection(draft: Draft, random: Random) -> list[Ref]:
    step = random.randrange(4)
    return [
        draft.put("selected", step, round(draft.values()[draft.names["selected"][step]] + random.uniform(0.05, 0.1), 3))
    ]


FAULTS = [
    Fault(1, "error value", edited(["projected loss", "ratio", "onlevel"], lambda text: f"{text}/0"), "formulas"),
    Fault(1, "stale stored value", overtyped(*_FILLED), "formulas"),
    Fault(1, "circular reference", rewritten("permissible", "{profit}", "{profit}-0*{permissible}"), "formulas"),
    Fault(2, "typed over a formula", typed(*_FILLED)),
    Fault(2, "reference to the wrong row", _wrong_row),
    Fault(
        3,
        "buried constant",
        edited([*_FILLED, "indicated", "new base"], lambda text: f"=({text[1:]})*1.035"),
        "formulas",
    ),
    Fault(3, "formula with no input", filled("complement", "=1.132/1.05*1.005/1.02-1"), "formulas"),
    Fault(4, "sum misses a row", _short_sum),
    Fault(4, "typed total", typed("earned total", "premium total", "loss total", "class total")),
    Fault(
        5,
        "number as text",
        edited(["premium", "exposure", "paid", "age 0", "class premium"], lambda text: text.removesuffix(".0")),
    ),
    Fault(5, "5 for 5%", edited(["change"], lambda text: 100 * float(text))),
    Fault(5, "repeated year", _repeated_year),
    Fault(6, "hidden input", _hidden_input, "formulas"),
    Fault(6, "external link", _external_link, "formulas"),
    Fault(6, "unsorted lookup", _lookup, "formulas"),
    Fault(7, "footnote not followed", rewritten("variable part", "-{fixed part}", "-{fixed part}/2"), "footnotes"),
    Fault(7, "one figure, two values", typed("onlevel used", "loss trend used", "fixed", "variable")),
    Fault(7, "value changed after pasting", overtyped(*_FILLED, "premium", "development"), "values"),
    Fault(8, "last rate change left out", rewritten("onlevel", "{level[5]}", "{level[4]}")),
    Fault(
        8, "annual policies assumed", filled("average level", 0.9859375, 0.9634375, 1.03475781, 1.07981188, 1.07972846)
    ),
    Fault(8, "wrong rate level", typed("average level")),
    Fault(9, "wrong link ratio", typed("link 0", "link 1", "link 2")),
    Fault(9, "average misses a year", _short_average),
    Fault(9, "wrong cumulative factor", typed("cumulative")),
    Fault(
        9, "factors of the next age", filled("development", *(f"={{cumulative[{min(5 - n, 4)}]}}" for n in range(5)))
    ),
    Fault(9, "loss off the diagonal", typed("loss")),
    Fault(10, "selection outside the averages", _selection),
    Fault(10, "selections all lean", _lean),
    Fault(
        10, "unsupported tail", lambda draft, random: [draft.put("selected", 4, round(random.uniform(1.05, 1.15), 3))]
    ),
    Fault(11, "wrong fitted trend", typed("frequency fit", "severity fit", "pure fit")),
    Fault(
        11,
        "trend far from the data",
        lambda draft, random: [draft.put("future trend", 0, round(random.uniform(0.03, 0.06), 3))],
    ),
    Fault(11, "wrong pure premium", typed("pure")),
    Fault(12, "trend period too long", filled("future years", *[2.5] * 5)),
    Fault(12, "trend steps overlap", filled("future years", *[2.75] * 5)),
    Fault(13, "premium trend not on-level", _premium_basis),
    Fault(
        14, "development applied twice", rewritten("projected loss", "*{development}", "*{development}*{development}")
    ),
    Fault(14, "premium trend left out", rewritten("projected premium", "*{premium trend used}", "")),
    Fault(14, "one trend factor for all years", filled("loss trend used", *["={loss trend factor[4]}"] * 5)),
    Fault(15, "ULAE applied twice", rewritten("projected loss", "*{ulae}", "*{ulae}*{ulae}")),
    Fault(15, "ULAE on losses that hold it", _lae_in_losses),
    Fault(16, "profit left out", rewritten("permissible", "-{profit}", "")),
    Fault(16, "expense parts do not add up", typed("expense total")),
    Fault(17, "credibility without the root", rewritten("credibility", "SQRT", "")),
    Fault(17, "wrong weighting", typed("weighted")),
    Fault(18, "fixed expense left out", rewritten("indicated", "+{fixed}", "")),
    Fault(18, "wrong indication", typed("indicated", "loss ratio")),
    Fault(19, "proposal beyond the indication", filled("proposed", 0.02)),
    Fault(19, "relativity beyond the indicated", _relativity),
    Fault(20, "wrong off-balance", typed("balance")),
    Fault(20, "off-balance left out", rewritten("new base", "*{balance}", "")),
    Fault(21, "histogram does not match", filled("policies", 100, 400, 2300, 6100, 4480)),
    Fault(22, "premium does not reconcile", typed("statement")),
    Fault(23, "relativity is not exp(coefficient)", typed("modelled")),
]
