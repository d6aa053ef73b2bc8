"""The methods paragraph of a matrix, from what the fit did and the options that shaped it."""

from collections.abc import Iterator, Mapping

import numpy as np

from wacli.core.fit import Fit
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range, pluralize
from wacli.models.cohorts.matrix import CohortFit
from wacli.models.cohorts.parameters import SHARED_GROUP
from wacli.models.registry import registered_models
from wacli.models.sampling_error import DEFAULT_INDIVIDUAL_CV
from wacli.models.smoothers.sharing import sharing_sentences
from wacli.report.content import Options, joined, quantity_of
from wacli.transforms.backfill import DEFAULT_BACKFILL
from wacli.transforms.conversion import ConversionResult, time_of_year

_EFFECTS = {
    "year": "an AR(1) year effect",
    "cohort": "an AR(1) cohort effect",
    "age-year": "an age × year effect that is AR(1) over both ages and years",
    "carried": "an effect that fades along the cohort",
    "slow": "a slow change",
    "shock": "one-year shocks",
    "trend": "a trend at all ages",
    "field": "a Gaussian Markov random field that links neighbouring years and cohorts' ages",
    "directed": "a field in which each cell follows the previous age, year and cell of its cohort",
    "smooth": "a smooth trend",
    "bias": "a lasting bias of sampling at each age",
}


def fit_methods(fit: Fit, data: AgeMatrix, options: Options) -> Iterator[str]:
    model = registered_models().get(fit.model)
    source = f" ({model.citation})" if model else ""
    yield (
        f"The model {fit.model}{source} was applied to {int(fit.data.present.sum())} mean "
        f"{quantity_of(data)}s, of {data.extent}."
    )
    if isinstance(fit, CohortFit):
        yield from _curves(fit, options)
    elif "estimator" in fit.statistics and fit.effects.keys() <= _EFFECTS.keys():
        yield from _smoother(fit, data, options)
    elif model:
        yield model.summary
        if fit.model != "recent-mean":  # whose summary says it all
            yield f"In it, {model.equation}."
        if fit.model in ("recent-mean", "cohort-lines"):
            yield f"A recent mean is of the last {pluralize(options['window'], 'value')}."
            yield "Observed values were kept, and the intervals come from the rule's past errors."


def _smoother(fit: Fit, data: AgeMatrix, options: Options) -> Iterator[str]:
    mean = "a von Bertalanffy curve" if "directed" in fit.effects else "a mean for each age"
    terms = joined([mean, *(_EFFECTS[name] for name in fit.effects)])
    yield f"Log {quantity_of(data)} was the sum of {terms}, observed with error."
    yield from _other_series(fit)
    yield from _covariates(fit, options)
    names = {row.parameter for row in fit.parameters}
    shape = "that changes smoothly with age" if "error_slope" in names else "common to all ages"
    if data.cv is None and data.n is None:
        yield f"The error had an estimated SD {shape}."
    else:
        among = options.get("individual-cv", DEFAULT_INDIVIDUAL_CV)
        cv = "its CV" if data.cv is not None else f"a CV of {among:g}/√n for n fish"
        yield f"The sampling error of each log mean had an SD equal to {cv}."
        yield from _cv_rules(data, options)
        if "sd_error" in names:
            yield f"A further error was added, with an estimated SD {shape}."
    is_reml = fit.statistics["estimator"] == "reml"
    estimator = "restricted maximum likelihood (REML)" if is_reml else "maximum likelihood"
    prior = ""
    if "prior" in fit.statistics:
        strength = "a normal prior" if "prior_sd" in fit.statistics else "a weak prior"
        prior = f", with {strength} on the variances and correlations"
    yield f"The parameters were estimated by {estimator}{prior}."
    if "discounted" in fit.statistics:
        yield (
            "For robustness one value in a hundred was taken to carry a Cauchy error as well, "
            f"which left {pluralize(len(fit.statistics['discounted']), 'value')} with under half "
            "of the usual influence."
        )
    yield (
        "Each estimate is the exponential of the predicted log, with no bias correction, and its "
        "95% interval is for the true mean and includes the uncertainty of the parameters."
    )


def _other_series(fit: Fit) -> Iterator[str]:
    if others := fit.statistics.get("other_series"):
        named = (
            f"{own['name']} ({own['n_obs']} values, {format_range(own['years'])})" for own in others
        )
        yield (
            f"It was fitted together with {joined(named)}. The series shared the effect along the "
            "cohort and the smooth trend, and each had the rest for itself."
        )
        yield from sharing_sentences(fit)


def _covariates(fit: Fit, options: Options) -> Iterator[str]:
    if slopes := [row for row in fit.parameters if row.group == "covariate"]:
        figures = (
            f"{row.parameter} = {row.estimate:.3g} (95% interval {row.lower:.3g} to "
            f"{row.upper:.3g})"
            for row in slopes
        )
        yield f"The logs were also linear in {joined(options['covariate'])}: {joined(figures)}."
        if rule := options.get("covariate-rule"):
            yield (
                f"Past its last year a covariate followed the rule '{rule}', whose past errors "
                "widened the intervals."
            )


def _cv_rules(data: AgeMatrix, options: Options) -> Iterator[str]:
    given = np.asarray(data.n if data.cv is None else data.cv)[data.present]
    keeps_zeros = options.get("keep-zero-cv") and data.cv is not None
    if unknown := int((~(given >= 0 if keeps_zeros else given > 0)).sum()):
        yield f"{pluralize(unknown, 'unknown CV')} took the 95th percentile of those at that age."
    if keeps_zeros and (given == 0).any():
        yield "CVs of zero were taken as small values that had been rounded."
    if share := options.get("shrink-cv"):
        yield f"Each CV was shrunk {100 * share:g}% of the way to the mean CV at its age."


def _curves(fit: CohortFit, options: Options) -> Iterator[str]:
    model, data, figures = registered_models()[fit.model], fit.growth.data, fit.statistics
    yield model.summary.replace(" for each cohort", " was fitted to each cohort", 1)
    yield f"In it, {model.equation}; the timing was {fit.growth.timing:.3g} of the year."
    weights = f"weighted by {'n' if data.cv is None else '1/CV²'}"
    weights = weights if figures["weighted"] else "unweighted"
    yield (
        f"The {figures['n_cohorts']} cohorts with {options['min-obs']} or more observed ages were "
        f"fitted together by least squares on the logs, {weights}"
        f", with winf at most {figures['winf_max']:.4g} {data.units or 'kg'} and k at most "
        f"{options['k-max']:g} a year."
    )
    if capped := [cap for cap in figures["on_cap"] if cap["group"] == SHARED_GROUP]:
        values = [f"{cap['parameter']} = {cap['value']:.4g}" for cap in capped]
        yield f"On a cap: {joined(values)}."
    if (ages := options.get("ages", data.ages)) != data.ages:
        yield f"The curves were extrapolated beyond the data, to ages {format_range(ages)}."
    if figures["weighted"]:
        yield from _cv_rules(fit.data, options)
    if held := [row for row in fit.parameters if row.parameter in figures["fixed"]]:
        yield f"Not estimated freely: {joined(f'{r.parameter} = {r.estimate:.4g}' for r in held)}."
    if filled := len(figures["filled_cohorts"]):
        yield f"{pluralize(filled, 'other cohort')} took the mean of the three nearest fitted ones."
    if data.plus_group:
        yield f"The input's plus group, {data.age_labels[-1]}, was left out of the fit."
    yield "The 95% intervals are by the delta method."


def conversion_methods(result: ConversionResult) -> Iterator[str]:
    conversion, data = result.conversion, result.data
    what, to = f"{quantity_of(data)}s of {data.extent}", time_of_year(conversion.to)
    if conversion.timing is None:
        yield (
            f"From the {what}, each age on 1 January took the previous age's value of the year "
            "before, the older practice that Cadigan (2013, DFO Canadian Science Advisory "
            "Secretariat Res. Doc. 2013/053) compares with."
        )
    elif conversion.method == "rivard":
        yield (
            f"The mid-year {what} were moved to {to} by Rivard's geometric means along each "
            "cohort, as in the NOAA Fisheries Toolbox."
        )
        if conversion.mean_years:
            last = pluralize(conversion.mean_years, "year")
            yield f"1 January {data.years.stop} is the mean of the {last} before."
    else:
        start = time_of_year(conversion.timing)
        yield f"The {what} were moved from {start} to {to}, log-linearly along each cohort."
    yield "At the table's edges, where a cohort has no value on one side, growth was extrapolated."
    if data.plus_group:
        yield f"The plus group, {data.age_labels[-1]}, kept its values."


def shaping_methods(matrix: AgeMatrix, data: AgeMatrix, options: Options) -> Iterator[str]:
    """From the estimates to the matrix."""
    if kept := int(matrix.cells_from("observed").sum()):
        yield f"{pluralize(kept, 'observed value')} stand in the matrix in place of the estimates."
    if path := options.get("length-weight"):
        yield f"Lengths were turned into weights by the relation in {path}, taken as exact."
    if (age := options.get("plus-age")) is not None:
        if age == options.get("ages", data.ages)[-1]:
            yield f"The last age was labelled as the plus group, {age}+."
        else:
            yield f"The plus group is the mean of ages {age} and older, {_mix(options)}."
    if options.get("draws"):
        yield f"{pluralize(options['draws'], 'joint draw')} of it used the seed {options['seed']}."
    if matrix.years.start < data.years.start:
        early = range(matrix.years.start, min(data.years.start, matrix.years.stop))
        first = format_range((options.get("backfill") or DEFAULT_BACKFILL).years_of(data))
        yield f"{format_range(early)} took each age's mean over {first} (backfill)."


def forecast_methods(matrix: AgeMatrix, fit: Fit, options: Options) -> Iterator[str]:
    if ahead := range(max(fit.data.years.stop, matrix.years.start), matrix.years.stop):
        if (rule := options.get("forecast-rule", "model")) != "model":
            yield f"{format_range(ahead)} took the mean of the last {rule[5:]} smoothed years."
            return
        yield f"The model's forecast gives {format_range(ahead)}."
        if fit.model == "carryover":
            yield "Its intervals were widened at any age whose last years were hard to predict."


def _mix(options: Options) -> str:
    if numbers := options.get("numbers"):
        return f"weighted by the numbers at age in {numbers}"
    z = options["z"]
    if isinstance(z, list | Mapping):
        return "weighted by survival at each year's total mortality"
    rate = f"the total mortalities in {z}" if isinstance(z, str) else f"a total mortality of {z:g}"
    return f"weighted by survival at {rate}"
