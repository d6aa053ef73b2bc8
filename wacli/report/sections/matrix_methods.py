"""The methods paragraph of a matrix, from what the fit did and the options that shaped it."""

from collections.abc import Iterator, Mapping

import numpy as np

from wacli.core.fit import Fit
from wacli.core.matrix import AgeMatrix
from wacli.core.quantities import MARGIN
from wacli.core.units import UNKNOWN_LENGTH
from wacli.core.wording import format_range, format_runs, pluralize
from wacli.models.binomial_error import is_binomial, usual_design_effect
from wacli.models.cohorts.matrix import CohortFit
from wacli.models.cohorts.parameters import SHARED_GROUP
from wacli.models.registry import registered_models
from wacli.models.sampling_error import DEFAULT_INDIVIDUAL_CV
from wacli.models.smoothers.fit import SmootherFit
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
    model, holds = registered_models().get(fit.model), data.holds
    source = f" ({model.citation})" if model else ""
    yield (
        f"The model {fit.model}{source} was applied to {int(fit.data.present.sum())} "
        f"{holds.of_cells}, of {data.extent}."
    )
    if least := options.get("min-n"):
        yield f"Values not known to rest on {least} fish had been left out."
    if constant := fit.statistics.get("constant_ages"):
        yield (
            f"The values at {'age' if len(constant) == 1 else 'ages'} {format_runs(constant)} "
            "never varied, and were kept for all years."
        )
        if len(constant) == len(data.ages):
            return
    if isinstance(fit, CohortFit):
        yield from _curves(fit, options)
    elif "estimator" in fit.statistics and fit.effects.keys() <= _EFFECTS.keys():
        yield from _smoother(fit, data, options)
    elif "borrowing_cohorts" in fit.statistics:
        yield from _ogives(fit)
    elif model:
        yield model.summary
        if fit.model != "recent-mean":  # whose summary says it all
            yield f"In it, {model.equation}."
        if fit.model in ("recent-mean", "cohort-lines"):
            yield f"A recent mean is of the last {pluralize(options['window'], 'value')}."
            yield "Observed values were kept, and the intervals come from the rule's past errors."
        elif "window" in options:
            yield f"The window was {pluralize(options['window'], 'year')}."


def _smoother(fit: Fit, data: AgeMatrix, options: Options) -> Iterator[str]:
    holds = data.holds
    mean = "a von Bertalanffy curve" if "directed" in fit.effects else "a mean for each age"
    terms = joined([mean, *(_EFFECTS[name] for name in fit.effects)])
    if is_binomial(data):
        yield f"The logit of the true proportion was the sum of {terms}."
    elif holds.is_proportion:
        yield (
            f"The logit of each proportion p, taken as log((p + {MARGIN}) / ({1 + MARGIN} − p)) so "
            f"that 0 and 1 are finite, was the sum of {terms}, observed with normal error."
        )
    else:
        yield f"Log {quantity_of(data)} was the sum of {terms}, observed with error."
    sizes = (row for row in fit.parameters if row.parameter.startswith("sd_"))
    if vanished := [row.group for row in sizes if row.estimate == 0]:
        yield f"The variance was estimated as zero for: {joined(vanished)}."
    if empty := [data.ages[column] for column in np.flatnonzero(~data.present.any(axis=0))]:
        if "directed" not in fit.effects:
            yield f"The mean at age {format_runs(empty)}, which had no data, was interpolated."
    yield from _other_series(fit, options)
    yield from _covariates(fit, options)
    yield from _errors(fit, data, options)
    yield _estimation(fit)
    if "discounted" in fit.statistics:
        yield (
            "For robustness one value in a hundred was taken to carry a Cauchy error as well, "
            f"which left {pluralize(len(fit.statistics['discounted']), 'value')} with under half "
            "of the usual influence."
        )
    inverse = "inverse" if holds.is_proportion else "exponential"
    yield (
        f"Each estimate is the {inverse} of the predicted {holds.model_scale}, with no bias "
        f"correction, and its 95% interval is for the true {'mean' if holds.is_size else 'value'} "
        "and includes the uncertainty of the parameters."
    )


def _errors(fit: Fit, data: AgeMatrix, options: Options) -> Iterator[str]:
    names = {row.parameter for row in fit.parameters}
    shape = "that changes smoothly with age" if "error_slope" in names else "common to all ages"
    if data.cv is None and data.n is None:
        yield f"The error had an estimated SD {shape}."
        return
    if is_binomial(data):
        yield _binomial_errors(data)
    elif data.holds.is_proportion:
        yield "The SD of each logit's sampling error came from its CV, by the delta method."
    else:
        among = options.get("individual-cv", DEFAULT_INDIVIDUAL_CV)
        cv = "its CV" if data.cv is not None else f"a CV of {among:g}/√n for n fish"
        yield f"The sampling error of each log value had an SD equal to {cv}."
    yield from _cv_rules(data, options)
    if data.cv is not None and data.cv_shared is not None:
        yield (
            "The sampling errors of a year's ages were correlated, through the part of each CV "
            "that they share."
        )
    if "sd_error" in names:
        yield f"A further error was added, with an estimated SD {shape}."


def _binomial_errors(data: AgeMatrix) -> str:
    text = "Each observed proportion was binomial, in the number of fish examined"
    if data.cv is None:
        return f"{text}."
    effect = usual_design_effect(data)
    return (
        f"{text} over a design effect by age and year from the CVs, whose median was {effect:.2g}."
    )


def _estimation(fit: Fit) -> str:
    figures = fit.statistics
    is_reml = figures["estimator"] == "reml"
    text = "restricted maximum likelihood (REML)" if is_reml else "maximum likelihood"
    if figures.get("likelihood") == "binomial":
        text += " within penalised quasi-likelihood (Breslow and Clayton 1993)"
    if "prior" in figures:
        strength = "a normal prior" if "prior_sd" in figures else "a weak prior"
        names = {
            row.parameter for row in fit.parameters if row.parameter.startswith(("sd_", "rho_"))
        }
        which = "the" if names <= figures["prior"].keys() else "some of the"
        text += f", with {strength} on {which} variances and correlations"
    return f"The parameters were estimated by {text}."


def _ogives(fit: Fit) -> Iterator[str]:
    figures = fit.statistics
    yield (
        f"For each of {pluralize(figures['n_cohorts'], 'cohort')} the logit of the proportion was "
        "regressed on age."
    )
    if fit.data.n is None:
        yield "With no sample sizes, every value counted alike, and the dispersion was estimated."
    else:
        yield _binomial_errors(fit.data)
        if any(check.name == "dispersion" and check.verdict == "note" for check in fit.checks):
            yield f"The variances were multiplied by the dispersion, {figures['dispersion']:.2g}."
    if count := len(figures["borrowing_cohorts"]):
        yield (
            f"{pluralize(count, 'other cohort')} had a normal prior about the ogives of the three "
            "nearest."
        )


def _other_series(fit: Fit, options: Options) -> Iterator[str]:
    if others := fit.statistics.get("other_series"):
        named = (
            f"{series['name']} ({series['n_obs']} values, {format_range(series['years'])})"
            for series in others
        )
        yield (
            f"It was fitted together with {joined(named)}. The series shared the effect along the "
            "cohort and the smooth trend, and each had the rest for itself."
        )
        among = options.get("individual-cv", DEFAULT_INDIVIDUAL_CV)
        errors = {
            "cv": "came from its CVs",
            "n": f"had a CV of {among:g}/√n for n fish",
            None: "were estimated",
        }
        for other in others:
            yield f"The sampling errors of {other['name']} {errors[other.get('errors')]}."
        yield from sharing_sentences(fit)


def _covariates(fit: Fit, options: Options) -> Iterator[str]:
    if slopes := [row for row in fit.parameters if row.group == "covariate"]:
        figures = (
            f"{row.parameter} = {row.estimate:.3g} (95% interval {row.lower:.3g} to "
            f"{row.upper:.3g})"
            for row in slopes
        )
        scale, names = fit.data.holds.model_scale, joined(options["covariate"])
        yield f"The {scale}s were also linear in {names}: {joined(figures)}."
        if rule := options.get("covariate-rule"):
            yield (
                f"Past its last year a covariate followed the rule '{rule}', whose past errors "
                "widened the intervals."
            )


def _cv_rules(data: AgeMatrix, options: Options) -> Iterator[str]:
    from_sizes = data.cv is None or is_binomial(data)
    given = np.asarray(data.n if from_sizes else data.cv)[data.present]
    keeps_zeros = options.get("keep-zero-cv") and not from_sizes
    noun = "value of 1/√n" if is_binomial(data) else "CV"
    if unknown := int((~(given >= 0 if keeps_zeros else given > 0)).sum()):
        yield (
            f"For {pluralize(unknown, 'cell')} with none, the {noun} was the 95th percentile of "
            "those at that age."
        )
    if keeps_zeros and (given == 0).any():
        yield "CVs of zero were taken as small values that had been rounded."
    if share := options.get("shrink-cv"):
        yield f"Each {noun} was shrunk {100 * share:g}% of the way to the mean at its age."


def _curves(fit: CohortFit, options: Options) -> Iterator[str]:
    model, data, figures = registered_models()[fit.model], fit.growth.data, fit.statistics
    yield model.summary.replace(" for each cohort", " was fitted to each cohort", 1)
    yield f"In it, {model.equation}; the timing was {fit.growth.timing:.3g} of the year."
    weights = f"weighted by {'n' if data.cv is None else '1/CV²'}"
    unit = "" if data.units == UNKNOWN_LENGTH else f" {data.units or 'kg'}"
    weights = weights if figures["weighted"] else "unweighted"
    yield (
        f"The {figures['n_cohorts']} cohorts with {options['min-obs']} or more observed ages were "
        f"fitted together by least squares on the logs, {weights}"
        f", with winf at most {figures['winf_max']:.4g}{unit} and k at most "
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
    what, to = f"{data.holds.plural} of {data.extent}", time_of_year(conversion.to)
    if conversion.timing is None:
        practice = "as described by" if data.holds.is_proportion else "the older practice in"
        yield (
            f"From the {what}, each age on 1 January took the previous age's value of the year "
            f"before, {practice} Cadigan (2013, DFO Canadian Science Advisory Secretariat Res. "
            "Doc. 2013/053)."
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
        start, scale = time_of_year(conversion.timing), data.holds.model_scale
        yield f"The {what} were moved from {start} to {to}, {scale}-linearly along each cohort."
    change = "growth" if data.holds.is_size else "its logit"
    yield f"Where a cohort has no value on one side, at the edges, {change} was extrapolated."
    if data.plus_group:
        yield f"The plus group, {data.age_labels[-1]}, kept its values."


def shaping_methods(matrix: AgeMatrix, data: AgeMatrix, options: Options) -> Iterator[str]:
    """From the estimates to the matrix."""
    if kept := int(matrix.cells_from("observed").sum()):
        yield f"{pluralize(kept, 'observed value')} stand in the matrix in place of the estimates."
    if path := options.get("length-weight"):
        relation = (
            f"the relation in {path}" if isinstance(path, str) else "a length-weight relation"
        )
        yield f"Lengths were turned into weights by {relation}, taken as exact."
        yield _length_spread(options)
    if (age := options.get("plus-age")) is not None:
        if age == options.get("ages", data.ages)[-1]:
            yield f"The last age was labelled as the plus group, {age}+."
        elif options.get("z") is None and not options.get("numbers"):
            yield f"The plus group took the value of age {age}."
        else:
            yield f"The plus group is the mean of ages {age} and older, {_mix(options)}."
    if options.get("draws"):
        yield f"The {pluralize(options['draws'], 'joint draw')} used the seed {options['seed']}."
    if matrix.years.start < data.years.start:
        early = range(matrix.years.start, min(data.years.start, matrix.years.stop))
        first = format_range((options.get("backfill") or DEFAULT_BACKFILL).years_of(data))
        yield f"{format_range(early)} took each age's mean over {first} (backfill)."
    if ages := options.get("write-ages"):
        yield (
            f"The file has the ages {format_range(ages)}. Any beyond those of the data were filled "
            "in by rule, and are no estimates."
        )
    through = options.get("freeze-through")
    if (old := options.get("freeze") or through and options.get("into")) is not None:
        years = f"up to {through}" if through else "that it has"
        yield f"The values of {old} were kept, in place of these, for the years {years}."


def forecast_methods(matrix: AgeMatrix, fit: Fit, options: Options) -> Iterator[str]:
    if ahead := range(max(fit.data.years.stop, matrix.years.start), matrix.years.stop):
        if (rule := options.get("forecast-rule", "model")) != "model":
            yield f"{format_range(ahead)} took the mean of the last {rule[5:]} smoothed years."
            return
        yield f"The model's forecast gives {format_range(ahead)}."
        if isinstance(fit, SmootherFit) and (widening := fit.posterior.widening.max()) > 1.005:
            yield (
                f"Its intervals were widened by up to {widening - 1:.0%}, at the ages whose last "
                "years were hard to predict."
            )


def _length_spread(options: Options) -> str:
    given = options.get("length-cv")
    if column := options.get("length-sd"):
        spread = f"each age's CV pooled over the years from the SDs in the column '{column}'"
    elif isinstance(given, str):
        spread = f"each age's CV pooled over the years from {given}"
    elif given:
        spread = f"a CV of {given:g}"
    else:
        return "Each is the weight at the mean length, which is a little under the mean weight."
    return f"Each is the mean weight of fish whose lengths are normal, with {spread}."


def _mix(options: Options) -> str:
    if numbers := options.get("numbers"):
        return f"weighted by the numbers at age in {numbers}"
    z = options["z"]
    if isinstance(z, list | Mapping):
        return "weighted by survival at each year's total mortality"
    rate = f"the total mortalities in {z}" if isinstance(z, str) else f"a total mortality of {z:g}"
    return f"weighted by survival at {rate}"
