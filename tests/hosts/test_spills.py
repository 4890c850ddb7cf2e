"""Results that spill, in a workbook calculated without Excel."""

import random

import pytest

from tests.support.workbooks import small_workbook as workbook
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless import calculate, spills, with_inputs, with_results


def shown(data, address):
    return calculate(data).rows(f"'My data'!{address}")


def chained(seed, height):
    """Columns in a random order, each made from earlier ones, with the values that they must have."""
    chance = random.Random(seed)
    first, *rest = chance.sample("EFGHIJKLMNOP", 12)
    values = {first: [chance.randint(1, 9) for _ in range(height)]}
    plain, arrays = {f"{first}{row}": x for row, x in enumerate(values[first], start=1)}, {}
    for own in rest:
        near, any_ = chance.choice(list(values)[-2:]), chance.choice(list(values))
        total, source = f"SUM({near}1:{near}{height})", f"{any_}1:{any_}{height}+1"
        kind = chance.choice(["resized", "waiting", "waiting", "by row", "by row", "total"])
        if kind == "resized":
            arrays[f"{own}1"] = f'=XA_TRIM({source},"rows",1+MOD({total},{height}),"find_totals",FALSE)'
            column = [x + 1 for x in values[any_][: 1 + sum(values[near]) % height]]
        elif kind == "waiting":
            arrays[f"{own}1"] = f"=IF({near}{height}+0={values[near][-1]},{source},NA())"
            column = [x + 1 for x in values[any_]]
        elif kind == "by row":
            plain |= {f"{own}{row}": f"={near}{row}+1" for row in range(1, height + 1)}
            column = [x + 1 for x in values[near]]
        else:
            plain[f"{own}1"], column = f"={total}", [sum(values[near])]
        values[own] = column + [0] * (height - len(column))
    return workbook(plain=plain, **arrays), [values[name] for name in sorted(values)]


@pytest.mark.slow
@pytest.mark.parametrize("height", [3, 70])
def test_no_cell_is_stale_in_any_chain_of_spills(height):
    for seed in range(40):
        data, expected = chained(seed, height)
        columns = zip(*shown(data, f"E1:P{height}"), strict=True)
        assert [[x or 0 for x in column] for column in columns] == expected, seed


def test_a_spill_of_any_size():
    data = workbook(E1="=XA_TRIM(_xlfn.SEQUENCE(10000,3))", I1="=SUM(_xlfn.ANCHORARRAY(E1))", I2="=G10000")
    assert shown(data, "I1:I2") == [[30_000 * 30_001 / 2], [30_000]]


def test_stored_values_are_only_a_first_guess():
    data = workbook(plain={"D1": 3, "H1": "=SUM(E1:G9)"}, E1="=_xlfn.SEQUENCE(D1,2)", F5="=IF(D1>3,0,{1,2})")
    saved = with_results(data, calculate(data))
    assert shown(saved, "H1") == [[21 + 3]]
    assert shown(with_inputs(saved, {"'My data'!D1": 4}), "H1") == [[36]]
    assert shown(with_inputs(saved, {"'My data'!E2": True}), "E2") == [[3]]


def test_a_spill_needs_empty_cells_and_its_readers_see_its_error():
    plain = {"E3": '=""', "F3": "=A9", "J1": "=E1+1"}
    pair = "={1;2;3}"
    calculation = calculate(workbook(plain=plain, E1=pair, F1=pair, G1=pair, G2=pair, H1048575=pair))
    assert [(problem.cell.a1, problem.code) for problem in calculation.errors] == [
        (cell, "#SPILL!") for cell in ("E1", "F1", "G1", "J1", "H1048575")
    ]


def test_each_kind_of_value_spills_as_itself():
    data = workbook(E1='={"=1+1","007","",TRUE,#N/A}', E2="=A3:C3", E3="=DATE(2020,1,1)+{0,1}")
    first, second, third = shown(data, "E1:I3")
    assert first[:4] == ["=1+1", "007", "", True] and first[4].code == "#N/A"
    assert (second[:3], third[:2]) == ([100, 0, 0], [43831, 43832])


def test_random_numbers_settle():
    data = workbook(E1="=_xlfn.RANDARRAY(3)+NOW()", F1="=E1:E3*2")
    assert all(double == 2 * x for x, double in shown(data, "E1:F3"))


def test_arrays_that_feed_each_other_or_are_too_large_are_refused(monkeypatch):
    with pytest.raises(InputError, match="uses its own result"):
        calculate(workbook(E1="={1;2}+F2", F1="={1;2}+E2"))
    monkeypatch.setattr(spills, "MAX_ARRAY_CELLS", 1000)
    with pytest.raises(InputError, match="limit of 1,000 cells in all"):
        calculate(workbook(E1="=_xlfn.SEQUENCE(600)", F1="=_xlfn.SEQUENCE(600)"))
