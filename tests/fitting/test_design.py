"""The design matrix, against the same matrix written out by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import collect
from xl_actuary.fitting.design import Design, build_design


def policies(rows):
    random = np.random.default_rng(1)
    factors = {"area": list("ABC"), "use": ["home", "work"], "band": list("wxyz")}
    frame = pd.DataFrame({name: random.choice(levels, rows) for name, levels in factors.items()})
    return frame.assign(age=random.uniform(18, 80, rows))


def by_hand(frame, name):
    column = np.ones(len(frame))
    for part in name.split(":") if name != "Intercept" else ():
        factor, _, level = part.partition("=")
        column = column * (frame[factor] == level if level else frame.eval(part.replace("^", "**"))).to_numpy()
    return column


@pytest.mark.parametrize("rows", [60, 5000])
def test_products_match_the_dense_matrix(rows):
    frame = policies(rows)
    design = build_design(frame, terms="area:use, use:age, log(age), age^2", base_levels={"Area": "b"})
    assert design.names[:4] == ("Intercept", "area=A", "area=C", "use=work")
    assert design.names[-3:] == ("area=A:use=work", "area=C:use=work", "use=work:age")
    dense = np.column_stack([by_hand(frame, name) for name in design.names])
    random = np.random.default_rng(2)
    b, w = random.normal(size=design.width), random.normal(size=rows)
    other = build_design(frame[["band", "age"]])
    assert_allclose(design.sparse().toarray(), dense)
    assert_allclose(design.times(b), dense @ b)
    assert_allclose(design.transpose_times(w), w @ dense)
    assert_allclose(design.gram(w), (dense.T * w) @ dense, atol=1e-9)
    assert_allclose(design.gram(w, other), (dense.T * w) @ other.sparse().toarray(), atol=1e-9)
    assert_allclose(design.take(w > 0).times(b), dense[w > 0] @ b)
    assert_allclose(design.without(np.array([1])).times(np.delete(b, 1)), np.delete(dense, 1, 1) @ np.delete(b, 1))
    scaled, restore = design.standardised()
    assert_allclose(scaled.times(b), dense @ restore @ b)
    assert_allclose(scaled.on(frame[:3]).times(b), dense[:3] @ restore @ b)
    assert design.positions(design.term("area")).tolist() == [1, -1, 2]


def test_an_intercept_alone():
    design = Design.intercept_only(3)
    assert design.names == ("Intercept",) and design.gram().tolist() == [[3.0]]


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_aliased_columns_are_named_in_any_units(unit):
    frame = policies(200)
    frame = frame.assign(born=(2020 - frame.age) * unit, north=frame.area == "B", constant=0.1 * unit)
    with collect() as said:
        design = build_design(frame)
    assert design.aliased == ("born", "north", "constant") and "born, north, constant" in str(said[0])


def test_the_powers_of_a_year_are_not_aliased():
    design = build_design({"year": np.arange(2015, 2025)}, terms="year^2, year^3")
    (scaled, restore), b = design.standardised(), np.arange(4.0)
    assert design.aliased == () and np.linalg.cond(scaled.gram()) < 10
    assert_allclose(scaled.times(b), design.times(restore @ b), atol=1e-4)
    assert_allclose(scaled.on({"year": [2016, 2020]}).times(b), scaled.times(b)[[1, 5]], atol=1e-4)


def test_a_factor_keeps_every_level_where_nothing_stands_for_the_base():
    design = build_design(policies(50)[["use", "age"]], terms=["use:age", "-age"])
    assert design.names == ("Intercept", "use=work", "use=home:age", "use=work:age")


def test_the_largest_level_can_be_the_base():
    design = build_design({"a": ["x", "x", "y"]}, base_levels="largest", weights=np.array([1.0, 1, 5]))
    assert design.names == ("Intercept", "a=x")


def test_unseen_levels_and_combinations_are_named():
    design = build_design({"a": list("xxy"), "b": list("pqp")}, terms="a:b")
    with collect() as said:
        predicted = design.on({"B": list("qpq"), "a": list("Xzy")}).times(np.array([1.0, 2, 3]))
    assert_allclose(predicted, [4, np.nan, np.nan])
    assert "a=z, a=y:b=q" in str(said[0])


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ("aera:age", 'Did you mean "area"'),
        ("log(area)", "categorical"),
        ("age:age", "age\\^2"),
        ("print(1)", "no column"),
        ("-area:use", "not in the model"),
        ("log(age)^0.5, sqrt(loss)", "entry 1 is -1"),
    ],
)
def test_bad_terms_are_refused(terms, reason):
    with pytest.raises(InputError, match=reason):
        build_design(policies(20).assign(loss=-1.0), terms=terms)
