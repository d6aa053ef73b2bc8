"""Length-weight relations fitted to single fish, and the fish that lie far from them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, field, replace
from typing import Any

import numpy as np

from wacli.core.arrays import Floats, quantile
from wacli.core.fit import Check, Parameter, Verdict, announce_checks
from wacli.core.frozen import frozen
from wacli.core.job import announce
from wacli.core.rows import RowTable
from wacli.core.wording import pluralize
from wacli.fish.inference import (
    FTest,
    TooThin,
    as_dicts,
    f_test,
    fit_statistics,
    t_quantile,
    totals,
    wald,
    warn_of_skipped,
)
from wacli.fish.length_weight import allometry
from wacli.fish.records import Fish
from wacli.fish.weighting import errors_of
from wacli.optimize.resampling import Errors, sample_of
from wacli.transforms.length_weight import LengthWeight

RELATIONS = ("log-linear", "nonlinear", "segmented")
OUTLIER_SD = 4.0
_USUAL_B = (2.0, 4.0)
_LEVEL_OF_BREAK = 0.05


@frozen
class RelationModel:
    name: str = "log-linear"
    level: float = 0.95
    bias_correct: bool = False
    outlier_sd: float = OUTLIER_SD
    drop_outliers: bool = False


@frozen
class Outlier:
    group: str
    line: int
    length: float
    weight: float
    expected: float
    residual: float  # of log weight, in SDs of the fit without this fish
    file: str


@frozen(eq=False)
class RelationFit:
    group: str
    fish: Fish
    relation: LengthWeight
    parameters: Sequence[Parameter]
    statistics: Mapping[str, Any]
    checks: Sequence[Check]
    tests: Sequence[FTest] = ()
    outliers: Sequence[Outlier] = field(default_factory=tuple)
    covariance: Floats | None = None  # of log a, b, b2 and the log break, if from the design


@frozen(eq=False)
class Relations:
    model: RelationModel
    fits: Sequence[RelationFit]
    skipped: Mapping[str, str]

    @property
    def parameters(self) -> list[Parameter]:
        return [row for fit in self.fits for row in fit.parameters]

    @property
    def checks(self) -> list[Check]:
        return [check for fit in self.fits for check in fit.checks]

    @property
    def outliers(self) -> list[Outlier]:
        return [fish for fit in self.fits for fish in fit.outliers]

    def outlier_table(self) -> RowTable:
        """It names the file only where there are several."""
        table = RowTable.of(Outlier, self.outliers)
        if self.fits[0].fish.files:
            return table
        return RowTable(table.header[:-1], [row[:-1] for row in table.rows])

    def summary(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "converged": all(check.verdict != "fail" for check in self.checks),
            **totals([fit.statistics for fit in self.fits]),
            "parameters": as_dicts(self.parameters),
            "checks": as_dicts(self.checks),
            "tests": [{"group": fit.group, **asdict(t)} for fit in self.fits for t in fit.tests],
            "fits": [{"groups": [fit.group], **fit.statistics} for fit in self.fits],
            "outliers": as_dicts(self.outliers),
            "skipped": self.skipped,
        }


def fit_relations(fish: Fish, model: RelationModel) -> Relations:
    fits, skipped = [], {}
    for label, group in fish.required("length", "weight").by_group():
        try:
            fits.append(_screened_fit(group, label, model))
        except TooThin as reason:
            skipped[label] = str(reason)
    warn_of_skipped(fish.name, skipped, bool(fits))
    for fit in fits:
        relation = fit.relation
        equation = f"W = {math.exp(relation.log_a):.6g} * L^{relation.b:.6g}"
        if relation.b2 is not None:
            equation += f" up to L = {relation.break_length:.6g}, then the power {relation.b2:.6g}"
        if factor := fit.statistics.get("bias_factor"):
            applied = "applied" if model.bias_correct else "not applied"
            equation += f"; the bias factor, {factor:.6g}, is {applied}"
        announce("fit", f"{fit.group}: {fit.fish.total()} fish, {equation}.")
        announce_checks(fit.checks)
    return Relations(model, fits, skipped)


def _screened_fit(fish: Fish, label: str, model: RelationModel) -> RelationFit:
    # On the raw scale every large fish would look outlying, and no small one.
    on_logs = "log-linear" if model.name == "nonlinear" else model.name
    as_sampled = {kind: values for kind, values in fish.values.items() if kind != "raised"}
    screen = fit_relation(
        replace(fish, values=as_sampled, raising=None),
        label,
        replace(model, name=on_logs, bias_correct=False),
    )
    expected = screen.relation.weight(fish["length"])
    residuals = _deleted_residuals(screen, np.log(fish["weight"] / expected))
    far = np.abs(residuals) > _threshold(model.outlier_sd, screen.statistics["df"] - 1)
    columns = fish.lines, fish["length"], fish["weight"], expected, residuals
    rows = zip(
        *(column[far].tolist() for column in columns), fish.keep(far).file_names, strict=True
    )
    outliers = [Outlier(label, *row) for row in rows]
    fit = fit_relation(fish.keep(~far) if model.drop_outliers else fish, label, model)
    worst = np.flatnonzero(far)[np.argsort(-np.abs(residuals[far]), kind="stable")]
    message = f"{label}: {fish.total(far)} fish lie over {model.outlier_sd:g} SDs from the relation"
    message += f" ({fish.places(worst, 5)})." if outliers else "."
    remedy = "They were kept; --outliers lists them, and --drop-outliers leaves them out."
    check = Check(
        "outliers",
        fish.total(far),
        0,
        "note" if outliers else "pass",
        message,
        "They were left out." if model.drop_outliers else remedy,
    )
    return replace(fit, outliers=outliers, checks=[*fit.checks, check])


def _threshold(sds: float, df: int) -> float:
    """As rare under t as this many SDs are under the normal, since few fish show the SD poorly."""
    return t_quantile(math.erf(sds / math.sqrt(2)), df) if df > 0 and sds < 8 else sds


def _deleted_residuals(fit: RelationFit, residuals: Floats) -> Floats:
    """A gross error inflates the SD and pulls the line, so each fish is judged by the others."""
    logs, df, rss = np.log(fit.fish["length"]), fit.statistics["df"], fit.statistics["rss"]
    if df < 2 or rss < 1e-16 * df:
        return np.zeros(len(logs))
    knot = np.log(fit.relation.break_length or np.inf)
    hinge = [np.maximum(logs - knot, 0)] if fit.relation.break_length else []
    root = np.sqrt(fit.fish.counts)[:, None]
    basis = np.linalg.qr(root * np.column_stack([np.ones(len(logs)), logs, *hinge]))[0] / root
    scaled = residuals / np.sqrt(np.maximum(1 - (basis**2).sum(axis=1), 1e-9))
    return np.asarray(scaled / np.sqrt(np.maximum(rss - scaled**2, 1e-12 * rss) / (df - 1)))


def fit_relation(fish: Fish, label: str, model: RelationModel) -> RelationFit:
    size = 4 if model.name == "segmented" else 2
    if fish.total() <= size:
        raise TooThin(f"{fish.total()} fish, where the relation needs {size + 1}")
    if (lengths := len(np.unique(fish["length"]))) < size:
        raise TooThin(f"{pluralize(lengths, 'length')}, where the relation needs {size}")
    x, y, n = np.log(fish["length"]), np.log(fish["weight"]), fish.weights
    design: Errors | None = errors_of(fish)
    line = fit = allometry.line(x, y, n)
    checks, tests = [], []
    if model.name == "nonlinear":
        sample = sample_of(fish["length"], fish["weight"], n, errors=design)
        fit, design = allometry.power_curve(sample), sample.errors
    elif model.name == "segmented":
        window = quantile(x, fish.counts, allometry.BREAK_QUANTILES)
        breaks = allometry.breaks(sample_of(x, y, n), *window)
        best = int(breaks.rss.argmin())
        fit = allometry.broken_line(x, y, n, breaks.at[best])
        test = f_test("break_length", (line.rss, line.df), (fit.rss, fit.df))
        inflation = 1.0 if design is None else _break_inflation(fit, design)
        df = fit.df if design is None else min(design.df, fit.df)
        # F's own p would ignore the search.
        p = breaks.davies_p(line, inflation, None if design is None else df)
        tests = [replace(test, f=test.f / inflation, df2=df, p=p)]
        checks = _break_checks(label, tests[0], at_edge=best in (0, len(breaks.at) - 1))
    log_a, b = map(float, fit.coefficients[:2])
    at_bound = model.name == "nonlinear" and b >= allometry.POWERS[-1]
    if line.coefficients[1] <= 0 or at_bound or abs(log_a) > 200:
        raise TooThin(f"weight goes with length to the power {b:.2f}")

    on_logs = model.name != "nonlinear"
    statistics = fit_statistics(fit.rss, fit.df, fish.total(), float(n @ y) * on_logs)
    half_variance = min(statistics["sigma"] ** 2 / 2, 100) * on_logs
    log_a += half_variance * model.bias_correct
    errors, dfs, covariance = fit.errors, np.full(size, float(fit.df)), None
    if design is not None:
        moves = design.influences(fit.slopes, fit.residuals)
        covariance, dfs = moves.T @ moves, design.limits_df(moves, fit.df)
        errors = np.where(np.isnan(errors), np.nan, np.sqrt(np.diag(covariance)))
    t = [t_quantile(model.level, df) for df in dfs]
    parameters = [
        wald(label, "log_a", log_a, errors[0], t[0]),
        wald(label, "b", b, errors[1], t[1]),
    ]
    parameters.insert(1, _exponentiated(parameters[0], "a"))
    relation = LengthWeight(log_a, b, None, None, fish.units["length"], fish.units["weight"])
    if model.name == "segmented":
        b2, at = map(float, fit.coefficients[2:])
        relation = replace(relation, b2=b2, break_length=math.exp(at))
        parameters.append(wald(label, "b2", b2, errors[2], t[2]))
        parameters.append(_exponentiated(wald(label, "", at, errors[3], t[3]), "break_length"))
        single = fit_statistics(line.rss, line.df, fish.total(), float(n @ y))
        statistics |= {"line_rss": line.rss, "line_aic": single["aic"]}
    parameters.append(Parameter(label, "sigma", statistics["sigma"]))
    if on_logs:
        statistics["bias_factor"] = math.exp(half_variance)
        statistics["r2"] = 1 - fit.rss / max(float(n @ (y - np.average(y, weights=n)) ** 2), 1e-300)
        parameters.append(Parameter(label, "bias_factor", statistics["bias_factor"]))
    checks.append(_power_check(label, float(line.coefficients[1]), min(fit.coefficients[1:3])))
    return RelationFit(label, fish, relation, parameters, statistics, checks, tests, (), covariance)


def _break_inflation(fit: allometry.Regression, design: Errors) -> float:
    """The variance of the change in slope at a fixed break, over that for independent fish."""
    slopes, change = fit.slopes[:, :3], np.array([0, -1, 1])
    moves = design.influences(slopes, fit.residuals) @ change
    plain = change @ np.linalg.pinv(slopes.T @ (fit.counts[:, None] * slopes)) @ change
    return max(float(moves @ moves / max(plain * fit.rss / fit.df, 1e-300)), 1e-9)


def _exponentiated(logs: Parameter, name: str) -> Parameter:
    estimate, lower, upper = (
        None if value is None else math.exp(min(value, 700))
        for value in (logs.estimate, logs.lower, logs.upper)
    )
    se = None if estimate is None or logs.se is None else estimate * logs.se
    return Parameter(logs.group, name, estimate, se, lower, upper)


def _power_check(label: str, b: float, least: float) -> Check:
    if least <= 0:
        message = f"{label}: weight falls with length in a part of the relation, which is no use."
        return Check("power", least, 0, "fail", message, "Use --model log-linear.")
    verdict: Verdict = "pass" if _USUAL_B[0] < b < _USUAL_B[1] else "warn"
    message = f"{label}: on logs, weight goes with length to the power {b:.2f}."
    return Check("power", b, None, verdict, message, "About 3 is usual; look for mixed units.")


def _break_checks(label: str, test: FTest, at_edge: bool) -> list[Check]:
    is_better = test.p < _LEVEL_OF_BREAK
    figures = f"F({test.df1},{test.df2}) = {test.f:.2f}, and Davies's p = {test.p:.3g}"
    return [
        Check(
            "break",
            test.p,
            _LEVEL_OF_BREAK,
            "note",
            f"{label}: two segments fit {'better' if is_better else 'no better'} than one line.",
            f"{figures}." if is_better else f"{figures}; --model log-linear would do.",
        ),
        Check(
            "break_position",
            None,
            None,
            "note" if at_edge else "pass",
            f"{label}: the break is {'at the edge of' if at_edge else 'within'} the search, "
            "from the 5% to the 95% length.",
            "Its interval does not hold there; look at the smallest and the largest fish.",
        ),
    ]


def relation_yaml(fit: RelationFit, model: RelationModel) -> str:
    """As `read_length_weight` takes it. Ten digits, since an error in b grows with log length."""
    import yaml

    def rounded(content: Mapping[str, Any]) -> dict[str, Any]:
        return {
            key: float(f"{value:.10g}") if isinstance(value, float) else value
            for key, value in content.items()
            if value is not None
        }

    about = {
        "model": model.name,
        "group": fit.group,
        "n": fit.fish.total(),
        "shortest": float(fit.fish["length"].min()),
        "longest": float(fit.fish["length"].max()),
        "sigma": fit.statistics["sigma"],
        "bias_factor": fit.statistics.get("bias_factor"),
        "bias_corrected": model.bias_correct if "bias_factor" in fit.statistics else None,
    }
    content = rounded(asdict(fit.relation)) | {"about": rounded(about)}
    return yaml.safe_dump(content, sort_keys=False)
