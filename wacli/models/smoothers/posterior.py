"""What is not known about one series' true values, jointly over its years and ages."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.core.matrix import Z_95
from wacli.core.quantities import expit
from wacli.models.binomial_error import is_binomial, se_that_spans
from wacli.models.smoothers.design import Design
from wacli.models.smoothers.panel import Panel
from wacli.statespace.predict import Prediction


@frozen(eq=False)
class Posterior:
    """The intervals and the draws both come from here, so that they agree."""

    years: range
    ages: range
    prediction: Prediction  # whose first years are these
    widening: Floats  # (year, age): a factor on the prediction's errors
    further: Floats  # (year, age, k): k independent errors that the engine does not know of
    between_ages: Floats  # by age: the SD of a mean that is interpolated, in all years alike
    # Of a later series in a joint fit: its number from 0, and the columns of all the series.
    series: int = 0
    all_columns: tuple[slice, ...] = ()
    rescale: Floats | None = None  # (year, age): from the engine's scale to the matrix's

    @property
    def columns(self) -> slice:
        return self.all_columns[self.series] if self.series else slice(0, len(self.ages))

    @property
    def mean(self) -> Floats:
        """Of the logs."""
        return self.prediction.mean[: len(self.years), self.columns]

    @property
    def covariance(self) -> Floats:
        """Of the logs within each year."""
        plain = self.prediction.covariance[: len(self.years), self.columns, self.columns]
        widened = plain * (self.widening[:, :, None] * self.widening[:, None, :])
        whole: Floats = widened + self.further @ self.further.mT + np.diag(self.between_ages**2)
        if self.rescale is None:
            return whole
        return whole * (self.rescale[:, :, None] * self.rescale[:, None, :])

    def errors(self, count: int, rng: "np.random.Generator") -> Floats:
        """Draws of the true log minus its estimate, as (draw, year, age).

        The series of one fit take the same numbers from like generators, so their draws pair up.
        """
        n_first_ages = self.all_columns[0].stop if self.series else len(self.ages)
        edges = np.cumsum([self.prediction.n_normals, self.further.shape[2], n_first_ages])
        # A draw takes its numbers in one run, so it is the same however many follow it.
        engine, further, by_age = np.split(rng.standard_normal((count, edges[-1])).T, edges[:-1])
        if self.series:  # an age that it lacks has nothing to do with those that the first lacks
            apart = rng.spawn(len(self.all_columns))[self.series]
            by_age = apart.standard_normal((count, len(self.ages))).T
        errors = self.prediction.errors(engine)[: len(self.years), self.columns]
        errors *= self.widening[..., None]
        errors += self.further @ further + self.between_ages[:, None] * by_age
        return errors.transpose(2, 0, 1) * (1 if self.rescale is None else self.rescale)


def series_posterior(
    panel: Panel,
    index: int,
    last_year: int,
    prediction: Prediction,
    design: Design,
    excess: Floats | float,
) -> Posterior:
    """`excess` widens the forecast. A series whose data run past `last_year` keeps those years."""
    data, (rows, columns), fitted = panel.series[index], panel.place(index), prediction.likelihood
    years = range(panel.years.start, max(last_year + 1, data.years.stop))
    widening = np.ones((len(years), len(data.ages)))
    widening[rows.stop :] = excess
    further = [
        fitted.beta[slope] * errors[: len(years), columns] for slope, errors in design.errors
    ]

    between_ages, has_data = np.zeros(len(data.ages)), data.present.any(axis=0)
    if fitted.problem.curve is None:
        means = fitted.beta[
            sum(table.present.any(axis=0).sum() for table in panel.series[:index]) :
        ]
        for age in np.flatnonzero(~has_data):
            # The true mean lies between its neighbours': a quarter of their gap spans that at 95%.
            older = int(data.present[:, :age].any(axis=0).sum())
            between_ages[age] = abs(means[older] - means[older - 1]) / 4
    posterior = Posterior(
        years,
        data.ages,
        prediction,
        widening,
        np.concatenate([np.zeros((*widening.shape, 0)), *further], axis=2),
        between_ages,
        index,
        tuple(panel.place(series)[1] for series in range(len(panel.series))),
    )
    if not is_binomial(data):
        return posterior
    se = np.sqrt(np.maximum(np.diagonal(posterior.covariance, axis1=1, axis2=2), 1e-20))
    values, lower, upper = (expit(posterior.mean + reach * se) for reach in (0, -Z_95, Z_95))
    return replace(posterior, rescale=se_that_spans(data.holds, values, lower, upper) / se)
