"""The section for `ss-growth`."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.core.matrix import Z_95, AgeMatrix
from wacli.core.units import CENTIMETRES, KILOGRAMS
from wacli.core.wording import pluralize
from wacli.report.content import Chart, Options, ReportSection, as_written, quantity_of, size_label
from wacli.report.figures.canvas import BLUE, GREY, INK, band, panels, series_style
from wacli.report.figures.cells import anomalies
from wacli.report.listings import matrix_listing, rows_listing
from wacli.ss3.growth.prediction import Group
from wacli.ss3.growth.spread import age_length_key
from wacli.ss3.growth.timing import Calendar
from wacli.ss3.model import RULES, CurveOption, SpreadPattern, Ss3Model
from wacli.ss3.views import View

_CURVES = {CurveOption.VON_BERTALANFFY: "von Bertalanffy", CurveOption.RICHARDS: "Richards"}
_SPREADS = {
    SpreadPattern.CV_BY_LENGTH: "a CV that is linear in length",
    SpreadPattern.CV_BY_AGE: "a CV that is linear in age",
    SpreadPattern.SD_BY_LENGTH: "an SD that is linear in length",
    SpreadPattern.SD_BY_AGE: "an SD that is linear in age",
    SpreadPattern.LOG_SD_BY_AGE: "an SD of log length that is linear in age",
}
_MOST_AGES_IN_KEY = 8


def ss3_section(view: View, options: Options) -> ReportSection:
    plain = view
    if options.get("format") in ("long", "ss3"):  # these take flags that no matrix could
        plain = View(view.prediction, replace(view.choice, fleet=None, timing=None))
    matrix = as_written(plain.matrix(options.get("quantity", "weight")), options)
    rows = [list(row.values())[:3] for row in view.prediction.summary()["parameters"]]
    caption = f"Those of {view.model.years[0]}, after any offsets, in cm and kg."
    listings = [
        matrix_listing(matrix, f" ({_chosen(plain)})"),
        rows_listing("Parameters", caption, ["Group", "Parameter", "Value"], rows),
    ]
    charts = _Figures(view, options.get("units", "")).charts(matrix, _chosen(plain))
    return ReportSection("Stock Synthesis growth", (), listings, list(_methods(view.model)), charts)


def _name(model: Ss3Model, group: Group) -> str:
    """Only what tells it from the model's other groups."""
    sex, pattern, settlement = group.key
    words = ("female" if sex == 1 else "male", f"pattern {pattern}", f"settlement {settlement}")
    varied = [len({key[place] for key in model.groups}) > 1 for place in range(3)]
    return ", ".join(word for word, varies in zip(words, varied, strict=True) if varies)


def _chosen(view: View) -> str:
    choice, model = view.choice, view.model
    timing = (
        choice.timing if choice.timing is not None else (0.5 if choice.fleet is not None else 0)
    )
    period = f"season {view.seasons[0]}" if len(model.seasons) > 1 else "the year"
    parts = [
        _name(model, view.groups(only_one=True)[0]),
        f"at {({0: 'the start', 0.5: 'the middle'}).get(timing, f'{timing:g}')} of {period}",
        (f"platoon {choice.platoon}" if choice.platoon else ""),
        ("mean of the platoons" if len(view.platoons) > 1 else ""),
        (f"as fleet {choice.fleet} selects" if choice.fleet else ""),
    ]
    return ", ".join(filter(None, parts))


def _methods(model: Ss3Model) -> Iterator[str]:
    curve = _CURVES.get(model.growth_model, "von Bertalanffy, with K by age,")
    second = "its asymptote" if model.a2 == 999 else f"its length at age {model.a2:g}"
    yield (
        f"Sizes at age follow the equations of Stock Synthesis {RULES} (Methot and others, NOAA), "
        f"from the parameters in {model.name}; nothing was estimated."
    )
    yield (
        f"Growth is linear up to age {model.a1:g}, and then {curve} set by its length there and "
        f"{second}, over {pluralize(len(model.seasons), 'season')} and "
        f"{pluralize(len(model.settlements), 'settlement')}."
    )
    yield (
        f"Length at age has {_SPREADS[model.cv_pattern]}, and weight at age is the mean of a L^b "
        f"over the age-length key of {len(model.bins.edges)} bins."
    )
    if model.variation.first_year is not None:
        yield f"From {model.variation.first_year} each year is grown from the one before."
    if (count := len(model.platoons.shares)) > 1:
        yield (
            f"Each group has {count} platoons, with a ratio of {model.platoons.sd_ratio:g} between "
            "the SD within and between them."
        )
    if model.mortality is not None:
        yield (
            f"The numbers alive follow from M = {model.mortality.natural:g} and a fishing "
            f"mortality of up to {np.max(model.mortality.fishing):g}."
        )
    yield f"Age {model.max_age} is the plus group."


@frozen(eq=False)
class _Figures:
    """A panel for each group, in the last year that was chosen."""

    view: View
    units: str

    @property
    def row(self) -> int:
        return self.view.model.years.index(self.view.years[-1])

    @property
    def ages(self) -> Floats:
        return np.array(self.view.ages, dtype=float)

    @property
    def per_cm(self) -> float:
        return 1 / CENTIMETRES.get(self.units, 1)

    def charts(self, matrix: AgeMatrix, chosen: str) -> Iterator[Chart]:
        model, year = self.view.model, self.view.years[-1]
        length = f"Length ({self.units if self.units in CENTIMETRES else 'cm'})"
        weight = f"Weight ({self.units if self.units in KILOGRAMS else 'kg'})"
        plus = f" Age {model.max_age} is the plus group." if model.max_age in self.view.ages else ""
        through, start = f"through the seasons of {year}.{plus}", f"at the start of {year}.{plus}"
        age = "Age (years, from 1 January)"
        caption = f"Mean length, and the range of 95% of the fish, {through}"
        yield from self._panels("length", caption, self._length, age, length)
        yield from self._panels("weight", f"Mean weight {through}", self._weight, age, weight)
        is_log = model.cv_pattern == SpreadPattern.LOG_SD_BY_AGE
        y = "SD of log length" if is_log else "CV of length"
        caption = (
            f"The spread of length{' within a platoon' if self._has_platoons else ''} {through}"
        )
        yield from self._panels("spread", caption, self._spread, age, y)
        caption = f"The age-length key at some ages, {start}"
        yield from self._panels("key", caption, self._key, length, "Share of the age in each bin")
        if self._has_platoons and model.mortality is not None:
            caption = f"Each platoon's share of the fish alive {start}"
            yield from self._panels("platoons", caption, self._shares, "Age (years)", "Share")
            caption = f"The mean length of the survivors, and if all had died alike, {start}"
            yield from self._panels("survivors", caption, self._survivors, "Age (years)", length)
        if (np.ptp(matrix.values, axis=0) > 1e-9 * matrix.values[0]).any():
            yield from _cohorts(matrix, chosen)
            yield from anomalies(matrix)

    @property
    def _has_platoons(self) -> bool:
        return len(self.view.model.platoons.shares) > 1

    def _panels(
        self, name: str, caption: str, draw: Callable[[Axes, Group], None], x: str, y: str
    ) -> Iterator[Chart]:
        def titled(ax: Axes, group: Group) -> None:
            draw(ax, group)
            ax.set_title(_name(self.view.model, group).capitalize())
            if name != "survivors":
                ax.set_ylim(0, 1.04 * ax.get_ylim()[1])

        return panels(name, caption, self.view.groups(), titled, x, y, "", columns=2)

    def _through_year(self, values: Floats, platoon: int) -> tuple[Floats, Floats]:
        """Real ages, and the values at every sub-season of every age."""
        calendar = Calendar.of(self.view.model)
        elapsed = (calendar.starts[:, None] + calendar.points).ravel()
        sizes = values[self.row, :, :, platoon - 1][..., list(self.view.ages)]
        return np.add.outer(self.ages, elapsed).ravel(), sizes.reshape(len(elapsed), -1).T.ravel()

    def _lines(self, ax: Axes, values: Floats) -> None:
        for platoon in self.view.platoons:
            text = f"Platoon {platoon}" if self._has_platoons else None
            style = series_style(platoon - 1)
            ax.plot(*self._through_year(values, platoon), ms=1.8, label=text, **style)

    def _length(self, ax: Axes, group: Group) -> None:
        self._lines(ax, group.length * self.per_cm)
        for platoon in self.view.platoons:
            ages, mean = self._through_year(group.length, platoon)
            sd, sides = self._through_year(group.sd, platoon)[1], np.array([[-Z_95], [Z_95]])
            if self.view.model.cv_pattern == SpreadPattern.LOG_SD_BY_AGE:
                limits = mean * np.exp(sides * sd - sd**2 / 2)
            else:
                limits = mean + sides * sd
            colour = series_style(platoon - 1)["color"]
            band(ax, ages, *limits * self.per_cm, color=colour, alpha=0.15)

    def _weight(self, ax: Axes, group: Group) -> None:
        self._lines(ax, group.weight / KILOGRAMS.get(self.units, 1))

    def _spread(self, ax: Axes, group: Group) -> None:
        is_log = self.view.model.cv_pattern == SpreadPattern.LOG_SD_BY_AGE
        self._lines(ax, group.sd if is_log else group.sd / group.length)

    def _alive(self, group: Group) -> Floats:
        """The platoons' shares by (platoon, age), as the year starts."""
        recruits = self.view.model.platoons.proportions[:, None] * np.ones(group.length.shape[-1])
        if group.numbers is None:
            return np.asarray(recruits)
        numbers = group.numbers[self.row, 0, 0]
        return np.where(numbers.sum(axis=0) > 0, numbers / numbers.sum(axis=0), recruits)

    def _key(self, ax: Axes, group: Group) -> None:
        model, at = self.view.model, (self.row, 0, 0)
        by_platoon = age_length_key(model, group.length[at], group.sd[at])
        key = (by_platoon * self._alive(group)[..., None]).sum(axis=0)
        ages = (
            self.view.ages[1:] if self.view.ages[0] == 0 and len(self.ages) > 1 else self.view.ages
        )
        places = np.unique(np.geomspace(1, len(ages), _MOST_AGES_IN_KEY).round().astype(int)) - 1
        for index, place in enumerate(places):
            colour = colormaps["viridis"](0.9 * index / max(len(places) - 1, 1))
            age = ages[place]
            text = f"Age {age}{'+' if age == model.max_age else ''}"
            ax.plot(model.bins.midpoints * self.per_cm, key[age], color=colour, label=text)

    def _shares(self, ax: Axes, group: Group) -> None:
        for index, shares in enumerate(self._alive(group)[:, list(self.view.ages)]):
            ax.plot(self.ages, shares, label=f"Platoon {index + 1}", **series_style(index))

    def _survivors(self, ax: Axes, group: Group) -> None:
        ages, lengths = list(self.view.ages), group.length[self.row, 0, 0] * self.per_cm
        alike = self.view.model.platoons.proportions @ lengths
        ax.plot(ages, alike[ages], color=INK, ls="--", label="If all had died alike")
        alive = (self._alive(group) * lengths).sum(axis=0)
        ax.plot(ages, alive[ages], color=BLUE, marker="o", label="Survivors")


def _cohorts(matrix: AgeMatrix, chosen: str) -> Iterator[Chart]:
    years, single = np.array(matrix.years), len(matrix.ages) - matrix.plus_group

    def draw(ax: Axes, _: None) -> None:
        ax.plot(years, matrix.values, color=GREY, lw=0.4)[0].set_label("An age")
        for offset in range(1 - len(years), single):
            values = np.diagonal(matrix.values[:, :single], offset)
            start = max(-offset, 0)
            ax.plot(years[start : start + len(values)], values, BLUE, lw=0.8, label="A cohort")

    caption = f"The matrix over time ({chosen}): {quantity_of(matrix)} along each cohort and age."
    return panels("cohorts", caption, [None], draw, "Year", size_label(matrix))
