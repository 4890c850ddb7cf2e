"""The two public data sets that the credibility tests share, and the figures to compare with."""

from collections import defaultdict

from tests.support import reference_rows


def columns_of(path):
    """Each column of a reference file as a range, header included."""
    header, *body = reference_rows(path)
    return {name: [[name], *([row[at]] for row in body)] for at, name in enumerate(header)}


def records(path):
    header, *body = reference_rows(f"published/{path}")
    return [dict(zip(header, row, strict=True)) for row in body]


def figures(path, model):
    """One model's figures from a file of model, quantity, index and value."""
    found = defaultdict(list)
    for record in records(path):
        if record["model"] == model:
            found[record["quantity"]].append(record["value"])
    assert found, model
    return dict(found)


def hachemeister(grouped=False):
    """Arguments and options. Grouped, states 1 and 3 form one cohort and the rest another."""
    data = columns_of("data/hachemeister/hachemeister.csv")
    states = data["state"]
    if grouped:
        states = [["cohort", "state"], *([1 if state in (1, 3) else 2, state] for (state,) in states[1:])]
    return (states, data["ratio"]), {"weights": data["weight"]}


def quarters():
    return columns_of("data/hachemeister/hachemeister.csv")["quarter"]


def workers_comp():
    data = columns_of("data/klugman-workers-comp/workers_comp.csv")
    return (data["class"], data["loss"]), {"weights": data["payroll"], "amounts": True}


def years():
    return columns_of("data/klugman-workers-comp/workers_comp.csv")["year"]


def assert_printed(ours, printed):
    """Each figure rounds to its printed value, going by the digits that the latter shows."""
    for figure, shown in zip(ours, printed, strict=True):
        assert round(figure, len(f"{shown:.12g}".partition(".")[2])) == shown, (figure, shown)
