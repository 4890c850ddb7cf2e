"""The tables and options that the case estimation functions share."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias, get_args

import numpy as np

from xl_actuary.cells import Between, DataTable, Grid, LabelList, Numbers, Reader, Seed, Table, scalars
from xl_actuary.cells.reading.columns import below_header
from xl_actuary.claims import case_estimates as cases
from xl_actuary.claims.case_estimates.model import CaseModel
from xl_actuary.claims.case_estimates.specification import ONSET, TRANSITIONS, FrequencyLink, Kind, SeverityFamily
from xl_actuary.claims.listings import Listing
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import find_label, name_key, suggest
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import BaseLevels
from xl_actuary.fitting.design_terms import split_list
from xl_actuary.fitting.wald import two_sided_p_value

from ..fitting._design import TermOptions

_DATES = {name_key(f"{name}_date") for name in ("injury", "report", "death", "pay", "from", "to")}


class _Columns(Mapping[str, Any]):
    """A listing's columns, each read when it is asked for, so that unused ones may hold anything."""

    def __init__(self, table: DataTable, labels: Iterable[str], factors: Iterable[str] = ()) -> None:
        self._table = table
        self._labels, self._factors = set(map(table.spelling, labels)), set(map(table.spelling, factors))

    def __getitem__(self, name: str) -> Any:
        table, at = self._table, self._table.names.index(name)
        if name_key(name) in _DATES:
            return table.dates(name, blanks=True)
        if name in self._labels:
            return table.labels(name)
        if name in self._factors:
            return table.levels(name)
        if name_key(name) in ("amount", "wage"):
            return table.numbers(name)
        return DataTable((name,), table.body.part(columns=slice(at, at + 1))).columns()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._table.names)

    def __len__(self) -> int:
        return len(self._table.names)


def _bands(name: str, cell: object) -> tuple[int, ...]:
    starts = split_list(scalars.text(name, cell), (), ",; ")
    if not 0 < len(starts) <= 100 or not all(start.isdecimal() and len(start) < 6 for start in starts):
        raise InputError(f'{name} must list the durations at which bands start, as in "1, 2, 5, 14".')
    return tuple(map(int, starts))


_TYPE_COLUMNS: dict[str, Callable[[str, object], Any]] = {
    **dict.fromkeys(("type", "frequency", "severity", "parent", "note"), scalars.text),
    **dict.fromkeys(("power", "cap", "inflation"), scalars.number),
    **dict.fromkeys(("lag", "sign"), scalars.whole_number),
    **dict.fromkeys(("alone", "limited"), scalars.flag),
    "kind": scalars.choice(get_args(Kind)),
    "link": scalars.choice(get_args(FrequencyLink)),
    "family": scalars.choice(get_args(SeverityFamily)),
    "bands": _bands,
}


def _specification(grid: Grid) -> cases.Specification:
    table, listing = DataTable.of(grid.trimmed()), Listing(grid.name)
    for name in table.names:
        if name_key(name) not in _TYPE_COLUMNS:
            raise InputError(f'{grid.name} cannot have a column "{name}". {suggest(name, _TYPE_COLUMNS)}')
    types, spells = [], dict[str, Any]()
    for row in np.flatnonzero(table.body.filled.any(axis=1)).tolist():
        try:
            cells = {name_key(name): table.body.label(row, at) for at, name in enumerate(table.names)}
            given = {key: _TYPE_COLUMNS[key](key, cell) for key, cell in cells.items() if cell != "" and key != "note"}
            name = given.pop("type", "")
            if name_key(name) in TRANSITIONS and name_key(name) not in spells:
                spells[name_key(name)] = _transition(name_key(name), given)
            elif not name or "kind" not in given or "bands" in given:
                raise InputError("a payment needs a type and a kind, and no bands; recovery and relapse go once each.")
            else:
                types.append(cases.PaymentType(name, **given))
        except InputError as error:
            raise InputError(f"{listing.row(row)}: {error}") from None
    return cases.Specification(types, **spells)


def _transition(name: str, given: dict[str, Any]) -> cases.Transition | str:
    terms: str = given.pop("frequency", "")
    if extra := set(given) - (set() if name == ONSET else {"bands"}):
        raise InputError(f"{min(extra)} does not apply to {name}, whose terms go under frequency. Clear it.")
    return terms if name == ONSET else cases.Transition(terms, **given)


def _benefits(grid: Grid) -> cases.Benefits:
    grid = grid.trimmed()
    if grid.cells.size == 1:
        return cases.Benefits.of(grid.numbers())
    table = DataTable.of(grid)
    if extra := [name for name in table.names if name_key(name) not in ("fromperiod", "multiple", "cap")]:
        raise InputError(f'benefits cannot have a column "{extra[0]}". It takes from_period, multiple and cap.')
    caps = table.numbers("cap", blanks=True) if "cap" in table else np.inf
    return cases.Benefits.of(table.numbers("multiple"), table.numbers("from_period"), caps)


def _two_columns(grid: Grid) -> tuple[Grid, Any]:
    grid = grid.trimmed()
    if grid.width != 2:
        raise InputError(f"{grid.name} needs two columns of data.")
    body = below_header(grid, 1)
    return body.part(columns=slice(1)), body.part(columns=slice(1, 2)).numbers().ravel()


PaymentTypes: TypeAlias = Annotated[cases.Specification, Reader("table with headers", _specification)]
BenefitSchedule: TypeAlias = Annotated[cases.Benefits, Reader("table with headers, or a number", _benefits)]
_TwoColumns: TypeAlias = Annotated[tuple[Grid, Any], Reader("two columns", _two_columns)]
_Periods: TypeAlias = Annotated[int, Between(1, 40_000)]


@dataclass(frozen=True)
class BookOptions:
    """How the listings are read.

    Args:
        period_days: The length of a period: 1, 7, 14 or 28 days. Wages, lags and durations are by the period.
        retirement_age: Limited types stop at this age. The claims then need a column age, at the injury.
        time_limit: Limited types stop this many periods after the injury.
        status_lag: Read each claim's status this many periods before the valuation date, as wage loss that is paid
            in arrears looks like a recovery. By default 0, unless the listing shows arrears: it must then be given.
        index: Dates and the values of a price index, which restates past payments in valuation money.
        factors: Columns of numbers in the claims to treat as categorical, as text columns always are.
    """

    period_days: Annotated[int, Between(1, 28)] = 7
    retirement_age: Annotated[float, Between(1, 120)] | None = None
    time_limit: _Periods | None = None
    status_lag: Annotated[int, Between(0, 400)] | None = None
    index: _TwoColumns | None = None
    factors: LabelList = ()

    def book(self, claims: DataTable, payments: DataTable, types: cases.Specification, date: dt.date) -> cases.Book:
        index = self.index and (self.index[0].dates().ravel(), self.index[1])
        rules = cases.Rules(self.period_days, self.retirement_age, self.time_limit, self.status_lag or 0, index)
        listing = _Columns(claims, ["claim"], split_list(self.factors, claims.names))
        book = cases.Book(listing, _Columns(payments, ["claim", "type"]), types, date, rules)
        if arrears := cases.unseen_arrears(book):
            warning = (
                f"{arrears.recoveries:,} spells off work end just before the status is read, where "
                f"{arrears.expected:,.0f} would be usual. If wage loss is paid in arrears, estimates will be far too "
                f'low: give "status_lag", {rules.status_lag + arrears.periods}'
            )
            if self.status_lag is None:
                raise InputError(f"{warning}; or 0, if those claimants did recover.")
            note(f"{warning}.")
        return book


@dataclass(frozen=True)
class FitOptions(BookOptions):
    """How the models are fitted.

    Args:
        base_levels: Base levels, as "injury=sprain, sex=M" or two columns of factor and level. By default each is
            the first in sorted order; "largest" takes the level with most data.
    """

    base_levels: LabelList = ()

    def bases(self, book: cases.Book) -> BaseLevels:
        return TermOptions(base_levels=self.base_levels).bases(book.claims.names)


@dataclass(frozen=True)
class ForecastOptions(FitOptions):
    """How payments are forecast.

    Args:
        coefficients: Use these instead of fitting: a table like XA_CASE_FIT's, with the columns model, term and
            estimate (or selected). Rows may be changed, added and removed.
        mortality: Ages, and the chance of dying within a year. Give the claims a column death_date as well.
        horizon: Nothing is paid more than this many years after the valuation date.
        rate_decline: Pay those now off work no more than their present rate, and let that limit fall by this share
            of its first level in each quarter since the report.
        rate_floor: The share below which that limit does not fall.
        paths: Simulated futures for each claim, used only where the terms rule out an exact forecast.
        random_state: The seed of any simulation.
    """

    coefficients: DataTable | None = None
    mortality: _TwoColumns | None = None
    horizon: Annotated[int, Between(1, 100)] = 60
    rate_decline: Annotated[float, Between(0, 1)] | None = None
    rate_floor: Annotated[float, Between(0, 1)] = 0.0
    paths: Annotated[int, Between(2, 2000)] = 50
    random_state: Seed = 1

    def model(self, book: cases.Book, copies: Any = 1) -> CaseModel:
        table = self.coefficients
        if table is None:
            return cases.fit_model(cases.Experience(book), self.bases(book), copies)
        if self.base_levels:
            note('"base_levels" does not change the "coefficients" given.')
        if "form" in table:
            _require_forms(table, book.specification)
        values = table.numbers("selected" if "selected" in table else "estimate").tolist()
        rows = zip(table.labels("model").tolist(), table.labels("term").tolist(), values, strict=True)
        return cases.model_of(book.specification, rows)

    def valuation(self, book: cases.Book, benefits: cases.Benefits, model: CaseModel | None = None) -> cases.Valuation:
        mortality = self.mortality and cases.Mortality(self.mortality[0].numbers().ravel(), self.mortality[1])
        assumptions = cases.Assumptions(benefits, mortality=mortality, **self._basis())
        valuation = cases.Valuation(book, model or self.model(book), assumptions)
        valuation.note_basis()
        return valuation

    def _basis(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("horizon", "rate_decline", "rate_floor", "paths", "random_state")
        }


@dataclass(frozen=True)
class ValueOptions(ForecastOptions):
    """How the forecast is valued.

    Args:
        interest: The yearly rate of discount, or one for each future year; the last goes on. By default 0.
        threshold: Set estimates smaller than this to 0.
        dormant: Set to 0 the estimates of claims that have had no payment for this many periods.
    """

    interest: Numbers | None = None
    threshold: Annotated[float, Between(0, 1e12)] = 0.0
    dormant: _Periods | None = None

    def _basis(self) -> dict[str, Any]:
        interest = 0.0 if self.interest is None else self.interest
        return super()._basis() | {"interest": interest, "threshold": self.threshold, "dormant": self.dormant}


def coefficient_table(model: CaseModel, specification: cases.Specification | None) -> Table:
    """Base levels, dispersions and coefficients that were not fitted have no standard error."""
    rows = [
        (name, term, value, errors.get(term, np.nan))
        for name, estimates in model.items()
        for errors in [estimates.std_errors]
        for term, value in estimates.values.items()
    ]
    names, terms, values, std_errors = zip(*rows, strict=True)
    scores = np.divide(values, std_errors)
    tests = {"std_error": np.array(std_errors), "chi_square": scores**2, "p_value": two_sided_p_value(scores)}
    columns = {name: np.ma.masked_array(column, ~np.isfinite(scores)) for name, column in tests.items()}
    # Released workbooks have cells of their own right beside the six usual columns.
    forms = {"form": [specification.regressions[name].form for name in names]} if specification else {}
    return Table({"model": names, "term": terms, "estimate": values} | columns | forms)


def _require_forms(coefficients: DataTable, specification: cases.Specification) -> None:
    """Coefficients fitted under one link or family mean something else under another. A blank claims nothing."""
    names, forms = list(specification.regressions), coefficients.column("form")
    for row, model in enumerate(coefficients.labels("model").tolist()):
        name = names[find_label("coefficients", model, names)]
        fitted, wanted = forms.label(row, 0), specification.regressions[name].form
        if fitted != "" and name_key(fitted) != name_key(wanted):
            raise InputError(f"coefficients has {name} as {fitted}, but payment_types makes it {wanted}. Refit it.")
