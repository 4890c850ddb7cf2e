"""Fitting every model of a book with the shared GLM solver."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.case_estimates.book import State
from xl_actuary.claims.case_estimates.experience import Experience
from xl_actuary.claims.case_estimates.model import DISPERSION, CaseModel, Estimates, naming
from xl_actuary.claims.case_estimates.specification import RECOVERY, PaymentType, Regression
from xl_actuary.claims.case_estimates.terms import BAND, DYNAMIC, Terms, band_of
from xl_actuary.core import notes
from xl_actuary.core.arrays import IntArray, distinct
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.labels import Labels, listed, name_key
from xl_actuary.fitting.design import BaseLevels, build_design
from xl_actuary.fitting.design_terms import INTERCEPT, find_column
from xl_actuary.fitting.glm import LINKS, fit_glm

# The chance given to something that the data never show.
_NO_CHANCE = 1e-14
# Stands for the infinite coefficient of a level that always shows it, or never does.
_CERTAIN = 35.0


def fit_model(experience: Experience, base_levels: BaseLevels = "first", copies: ArrayLike = 1) -> CaseModel:
    """Fit the chances of recovery and relapse, and the frequency and severity of each type.

    Args:
        experience: What each model is fitted to.
        base_levels: The base level of each factor, or the rule that picks it.
        copies: How many times each claim counts: 0 holds it out, and more resamples it.

    Returns:
        The estimates of each model, by its name.
    """
    book, model = experience.book, {}
    for name in () if isinstance(base_levels, str) else base_levels:
        find_column(name, book.claims.names, "base_levels")
    counts = np.broadcast_to(np.asarray(copies, dtype=np.intp), len(book))
    for name, regression in book.specification.regressions.items():
        sample, terms = experience.samples[name], experience.terms[name]
        claims = book.claim[sample.rows]
        kept = slice(None) if counts.all() else counts[claims] > 0
        state = {x: book.panel["duration" if x == BAND else x][sample.rows[kept]] for x in terms.dynamic}
        fitter = _Fitter(name, regression, terms, base_levels)
        with naming(name), notes.collect() as said:
            fit = fitter.chance if regression.role == "chance" else fitter.size
            model[name] = fit(claims[kept], state, sample.response[kept], counts[claims[kept]])
        for item in said:
            notes.note(f"{name}: {item}")
    return model


@dataclass(frozen=True)
class _Fitter:
    name: str
    regression: Regression
    terms: Terms
    base_levels: BaseLevels

    def chance(self, claims: IntArray, state: State, happened: Any, copies: IntArray) -> Estimates:
        if not happened.any() and self.name == RECOVERY:
            raise NumericalError("no claimant has gone back to work. Check the dates, or give your own coefficients.")
        if not happened.any() or happened.all():
            notes.note(f"The data {'always' if happened.any() else 'never'} show it, so the forecast does the same.")
            chance = 1 - _NO_CHANCE if happened.any() else _NO_CHANCE
            return Estimates({INTERCEPT: float(LINKS[self.regression.link].of(np.asarray(chance)))})
        if BAND in state:
            starts = np.asarray(self.regression.bands, dtype=np.intp)
            state = {**state, BAND: starts[band_of(state[BAND], self.regression.bands)]}
        cells = self._cells(claims, state)
        trials, events = np.bincount(cells, copies), np.bincount(cells, copies * happened)
        example = np.empty(len(trials), np.intp)
        example[cells] = np.arange(len(cells))
        claims, state = claims[example], {name: values[example] for name, values in state.items()}
        if BAND in state:
            state = {**state, BAND: self._merged_bands(claims, state, events, trials)}
        # A level without a payment is forecast to have none. One without a recovery would be paid for ever.
        options = {"link": self.regression.link, "exposure": trials, "allow_unbounded": self.name != RECOVERY}
        return self._fit(claims, state, events, family="binomial", **options)

    def size(self, claims: IntArray, state: State, amounts: Any, copies: IntArray) -> Estimates:
        item = self.regression.type
        assert isinstance(item, PaymentType)
        if not amounts.size:
            return Estimates({INTERCEPT: 0.0, DISPERSION: 0.0})
        rows = np.repeat(np.arange(len(claims)), copies)
        family = {"lognormal": "lognormal", "capped": "binomial"}.get(item.family, "gamma")
        state = {name: values[rows] for name, values in state.items()}
        return self._fit(claims[rows], state, amounts[rows] ** item.power, family=family, dispersion="pearson")

    def _cells(self, claims: IntArray, state: State) -> IntArray:
        """A code that is the same for rows that the terms cannot tell apart."""
        fixed = [
            Labels.of(self.terms[name]).codes for name in self.terms.used if self.terms.source(name) not in DYNAMIC
        ]
        profiles = np.unique(fixed, axis=1, return_inverse=True)[1].ravel() if fixed else None
        keys = np.zeros(len(claims), np.intp) if profiles is None else profiles[claims]
        for values in state.values():
            keys = (distinct(keys)[1] if keys.max() > 2**40 else keys) * (int(values.max()) + 1) + values
        return distinct(keys)[1]

    def _merged_bands(self, claims: IntArray, state: State, events: Any, trials: Any) -> IntArray:
        """Join each band to the next until some spells end in it and some go on, in each group with its own bands."""
        columns = self.terms.on(claims, state)
        groups = [np.ones(len(claims), bool)]
        for product in (product for product in self.terms.products if BAND in [x.column for x in product]):
            for variable in (x for x in product if x.column != BAND):
                column = columns[variable.column]
                codes = column.codes if isinstance(column, Labels) else variable.of(column) != 0
                groups += [codes == code for code in np.unique(codes)]
        bands, starts, opened = state[BAND], [], 1
        for last in np.unique(bands).tolist():
            inside = (bands >= opened) & (bands <= last)
            sums = [(events[inside & group].sum(), trials[inside & group].sum()) for group in groups]
            if all(0 < ended < total or total == 0 for ended, total in sums):
                starts.append(opened)
                opened = next((start for start in self.regression.bands if start > last), last + 1)
        starts = starts or [1]
        if gone := [start for start in self.regression.bands if start not in starts]:
            notes.note(f"For want of data, these bands were joined to the one before: {listed(gone, 20)}.")
        return np.array(starts, np.intp)[band_of(bands, starts)]

    def _fit(self, claims: IntArray, state: State, response: ArrayLike, **options: Any) -> Estimates:
        columns, bases = self.terms.on(claims, state), self.base_levels
        if not isinstance(bases, str):
            bases = {name: level for name, level in bases.items() if name_key(name) in map(name_key, columns)}
        design = build_design(
            columns,
            terms=self.terms.text,
            base_levels=bases,
            weights=options.get("exposure"),
            rows=len(claims),
            drop_aliased=False,
            every_column=False,
        )
        fit = fit_glm(response, design, **options)
        fitted = dict(
            zip(fit.names, np.nan_to_num(fit.coefficients, posinf=_CERTAIN, neginf=-_CERTAIN).tolist(), strict=True)
        )
        # A base level is listed with its 0, so that the table shows every level that was seen.
        values = {
            name: fitted.get(name, 0.0)
            for term in fit.design.terms
            for name, base in zip(term.cell_names, term.base, strict=True)
            if name in fitted or (base and len(term.variables) == 1)
        }
        if "dispersion" not in options:
            return Estimates(values, fit)
        if fit.residual_df <= 0:
            notes.note("There are too few payments to show a spread, so it is taken to be 0.")
            return Estimates(values | {DISPERSION: 0.0})
        return Estimates(values | {DISPERSION: fit.dispersion}, fit)
