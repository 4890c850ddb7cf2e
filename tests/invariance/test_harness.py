"""The sweep notices each kind of fault, shown here by declaring what is not so."""

from tests.invariance import Columns, Levels, Order, Split, Unit
from tests.invariance.declaring import Call
from tests.invariance.inputs import as_host_gives
from xl_actuary.cells import registry

TRIANGLE = [[100, 150, 165], [110, 170], [90]]
POLICIES = {"response": [1, 4, 8, 2], "predictors": ["area", *"AABB"], "exposure": [1, 2, 5, 3]}


def faults(name, change, **given):
    call = Call(registry.find(name), {key: as_host_gives(value) for key, value in given.items()}, {}, 1e-6)
    return "\n".join(call.faults(change))


def test_a_figure_that_takes_the_wrong_power():
    powers = {1: "latest ultimate amount completed:*", 2: "reserve"}
    found = faults("XA_CHAINLADDER", Unit("triangle", powers), triangle=TRIANGLE)
    assert "reserves:reserve" in found and "(power -1)" in found and "ultimate" not in found


def test_a_refusal_of_the_changed_input():
    assert "is refused" in faults("XA_GLM", Unit("exposure", factors=[-1]), **POLICIES)


def test_rows_that_part_from_their_exposure():
    assert "coefficients:estimate" in faults("XA_GLM", Order("response predictors"), **POLICIES)


def test_a_split_that_counts_exposure_twice():
    assert "coefficients:estimate" in faults("XA_GLM", Split("response predictors exposure", "response"), **POLICIES)


def test_a_result_that_follows_the_alphabet():
    assert "'base' became" in faults("XA_GLM", Levels("predictors"), **POLICIES | {"exposure": [2, 2, 2, 2]})


def test_columns_whose_order_matters():
    assert "#1" in faults("XA_TRIM", Columns("cells"), cells=[[1, 2], [3, 4]])
