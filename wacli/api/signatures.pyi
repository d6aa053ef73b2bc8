# The signatures of the public functions, for editors and type checkers. Made by `make docs`.
# fmt: off
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias

import pandas as pd

from wacli.api.results import Result, Smoothed

FilePath: TypeAlias = str | PathLike[str]
Data: TypeAlias = FilePath | pd.DataFrame | Result | tuple[Any, Mapping[str, Any]]
Numbers: TypeAlias = float | Sequence[float] | Mapping[Any, float] | pd.Series[Any]
Span: TypeAlias = Sequence[int] | int | str

def smooth(
    data: Data, *, model: str = ...,
    length_weight: FilePath | Mapping[str, Any] | Result | None = ..., ages: Span | None = ...,
    cv: float | Data | None = ..., n: float | Data | None = ..., se: float | Data | None = ...,
    sd: float | Data | None = ..., min_n: int | None = ..., ignore_cv: bool = ...,
    window: int | None = ..., individual_cv: float | None = ..., shrink_cv: float | None = ...,
    keep_zero_cv: bool = ..., estimator: str | None = ..., error_sd: str | None = ...,
    robust: bool = ..., without: str | Sequence[str] | None = ..., keep_observed: bool = ...,
    keep_max_cv: float | None = ..., keep_min_n: int | None = ..., years: Span | None = ...,
    forecast: int = ..., forecast_rule: str | None = ..., backfill: str | Span | None = ...,
    plus_age: int | str | None = ..., z: Numbers | Data | None = ..., numbers: Data | None = ...,
    sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    quantity: str | None = ..., fleet: str | int | None = ..., sex: str | int | None = ...,
    season: str | int | None = ..., matrix: str | int | None = ..., year: str | int | None = ...,
    age: str | int | None = ..., value: str | int | None = ..., cv_column: str | int | None = ...,
    n_column: str | int | None = ..., input_units: str | None = ..., plus_group: bool | None = ...,
    output: FilePath | None = ..., digits: int = ..., format: str | None = ...,
    units: str | None = ..., title: str | int | None = ..., kind: str | None = ...,
    write_ages: Span | None = ..., young_ages: str | Sequence[float] | None = ...,
    freeze: Data | None = ..., freeze_through: int | None = ..., overwrite: bool = ...,
    fleets: int | None = ..., into: FilePath | None = ...,
    replace: int | Sequence[int] | None = ..., fims_column: str | None = ...,
    type_code: int | None = ..., maturity: Numbers | Data | None = ...,
    ss_data: FilePath | None = ..., sexes: int | None = ..., seasons: int | None = ...,
    settlements: int | None = ..., spawn_season: int | None = ...,
    parameters: FilePath | None = ..., write_failed: bool = ..., report: FilePath | None = ...,
    plots: FilePath | None = ..., plot_format: str | None = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Smoothed: ...
def fit_cohort(
    input: Data, *, model: str = ..., ages: Span | None = ..., cv: float | Data | None = ...,
    n: float | Data | None = ..., se: float | Data | None = ..., sd: float | Data | None = ...,
    min_n: int | None = ..., ignore_cv: bool = ..., timing: float | str | None = ...,
    winf_max: float | None = ..., k_max: float | None = ..., min_obs: int | None = ...,
    weighted: bool = ..., shrink_cv: float | None = ..., keep_zero_cv: bool = ...,
    fix: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    b_max: float | None = ..., years: Span | None = ..., forecast: int = ...,
    forecast_rule: str | None = ..., backfill: str | Span | None = ...,
    plus_age: int | str | None = ..., z: Numbers | Data | None = ..., numbers: Data | None = ...,
    sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    quantity: str | None = ..., fleet: str | int | None = ..., sex: str | int | None = ...,
    season: str | int | None = ..., matrix: str | int | None = ..., year: str | int | None = ...,
    age: str | int | None = ..., value: str | int | None = ..., cv_column: str | int | None = ...,
    n_column: str | int | None = ..., input_units: str | None = ..., plus_group: bool | None = ...,
    output: FilePath | None = ..., digits: int = ..., format: str | None = ...,
    units: str | None = ..., title: str | int | None = ..., kind: str | None = ...,
    write_ages: Span | None = ..., young_ages: str | Sequence[float] | None = ...,
    freeze: Data | None = ..., freeze_through: int | None = ..., overwrite: bool = ...,
    fleets: int | None = ..., into: FilePath | None = ...,
    replace: int | Sequence[int] | None = ..., fims_column: str | None = ...,
    type_code: int | None = ..., maturity: Numbers | Data | None = ...,
    ss_data: FilePath | None = ..., sexes: int | None = ..., seasons: int | None = ...,
    settlements: int | None = ..., spawn_season: int | None = ...,
    parameters: FilePath | None = ..., write_failed: bool = ..., report: FilePath | None = ...,
    plots: FilePath | None = ..., plot_format: str | None = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Smoothed: ...
def jan1(
    input: Data, *, method: str, to: float | str = ..., mean_years: int | None = ...,
    ages: Span | None = ..., cv: float | Data | None = ..., n: float | Data | None = ...,
    se: float | Data | None = ..., sd: float | Data | None = ..., min_n: int | None = ...,
    ignore_cv: bool = ..., timing: float | str | None = ..., winf_max: float | None = ...,
    k_max: float | None = ..., min_obs: int | None = ..., weighted: bool = ...,
    shrink_cv: float | None = ..., keep_zero_cv: bool = ...,
    fix: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    b_max: float | None = ..., years: Span | None = ..., forecast: int = ...,
    forecast_rule: str | None = ..., backfill: str | Span | None = ...,
    plus_age: int | str | None = ..., z: Numbers | Data | None = ..., numbers: Data | None = ...,
    sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    quantity: str | None = ..., fleet: str | int | None = ..., sex: str | int | None = ...,
    season: str | int | None = ..., matrix: str | int | None = ..., year: str | int | None = ...,
    age: str | int | None = ..., value: str | int | None = ..., cv_column: str | int | None = ...,
    n_column: str | int | None = ..., input_units: str | None = ..., plus_group: bool | None = ...,
    output: FilePath | None = ..., digits: int = ..., format: str | None = ...,
    units: str | None = ..., title: str | int | None = ..., kind: str | None = ...,
    write_ages: Span | None = ..., young_ages: str | Sequence[float] | None = ...,
    freeze: Data | None = ..., freeze_through: int | None = ..., overwrite: bool = ...,
    fleets: int | None = ..., into: FilePath | None = ...,
    replace: int | Sequence[int] | None = ..., fims_column: str | None = ...,
    type_code: int | None = ..., maturity: Numbers | Data | None = ...,
    ss_data: FilePath | None = ..., sexes: int | None = ..., seasons: int | None = ...,
    settlements: int | None = ..., spawn_season: int | None = ...,
    parameters: FilePath | None = ..., write_failed: bool = ..., report: FilePath | None = ...,
    plots: FilePath | None = ..., plot_format: str | None = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Smoothed: ...
def plus_group(
    matrix: Data, plus_age: int | str, *, z: Numbers | Data | None = ...,
    numbers: Data | None = ..., years: Span | None = ..., ages: Span | None = ...,
    sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    quantity: str | None = ..., fleet: str | int | None = ..., sex: str | int | None = ...,
    season: str | int | None = ..., year: str | int | None = ..., age: str | int | None = ...,
    value: str | int | None = ..., cv_column: str | int | None = ...,
    n_column: str | int | None = ..., input_units: str | None = ..., plus_group: bool | None = ...,
    output: FilePath | None = ..., digits: int = ..., format: str | None = ...,
    units: str | None = ..., title: str | int | None = ..., kind: str | None = ...,
    write_ages: Span | None = ..., young_ages: str | Sequence[float] | None = ...,
    freeze: Data | None = ..., freeze_through: int | None = ..., overwrite: bool = ...,
    fleets: int | None = ..., into: FilePath | None = ...,
    replace: int | Sequence[int] | None = ..., fims_column: str | None = ...,
    type_code: int | None = ..., maturity: Numbers | Data | None = ...,
    ss_data: FilePath | None = ..., sexes: int | None = ..., seasons: int | None = ...,
    settlements: int | None = ..., spawn_season: int | None = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> pd.DataFrame: ...
def combine(
    *input: Data | Sequence[Data], numbers: Data | Sequence[Data] | None = ...,
    share: float | Data | None = ..., cv: float | Data | Sequence[float | Data] | None = ...,
    numbers_output: FilePath | None = ..., years: Span | None = ..., ages: Span | None = ...,
    sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    quantity: str | None = ..., fleet: str | int | None = ..., sex: str | int | None = ...,
    season: str | int | None = ..., matrix: str | int | None = ..., year: str | int | None = ...,
    age: str | int | None = ..., value: str | int | None = ..., cv_column: str | int | None = ...,
    n_column: str | int | None = ..., input_units: str | None = ..., plus_group: bool | None = ...,
    output: FilePath | None = ..., digits: int = ..., format: str | None = ...,
    units: str | None = ..., title: str | int | None = ..., kind: str | None = ...,
    write_ages: Span | None = ..., young_ages: str | Sequence[float] | None = ...,
    freeze: Data | None = ..., freeze_through: int | None = ..., overwrite: bool = ...,
    fleets: int | None = ..., into: FilePath | None = ...,
    replace: int | Sequence[int] | None = ..., fims_column: str | None = ...,
    type_code: int | None = ..., maturity: Numbers | Data | None = ...,
    ss_data: FilePath | None = ..., sexes: int | None = ..., seasons: int | None = ...,
    settlements: int | None = ..., spawn_season: int | None = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Smoothed: ...
def sop(
    input: Data, *, numbers: Data, numbers_scale: float = ..., tonnes: Data,
    tolerance: float | str | None = ..., correct: str | None = ..., years: Span | None = ...,
    ages: Span | None = ..., sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    quantity: str | None = ..., fleet: str | int | None = ..., sex: str | int | None = ...,
    season: str | int | None = ..., matrix: str | int | None = ..., year: str | int | None = ...,
    age: str | int | None = ..., value: str | int | None = ..., cv_column: str | int | None = ...,
    n_column: str | int | None = ..., input_units: str | None = ..., plus_group: bool | None = ...,
    output: FilePath | None = ..., digits: int = ..., format: str | None = ...,
    units: str | None = ..., title: str | int | None = ..., kind: str | None = ...,
    write_ages: Span | None = ..., young_ages: str | Sequence[float] | None = ...,
    freeze: Data | None = ..., freeze_through: int | None = ..., overwrite: bool = ...,
    fleets: int | None = ..., into: FilePath | None = ...,
    replace: int | Sequence[int] | None = ..., fims_column: str | None = ...,
    type_code: int | None = ..., maturity: Numbers | Data | None = ...,
    ss_data: FilePath | None = ..., sexes: int | None = ..., seasons: int | None = ...,
    settlements: int | None = ..., spawn_season: int | None = ..., report: FilePath | None = ...,
    plots: FilePath | None = ..., plot_format: str | None = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Result: ...
def compare(
    *input: Data | Sequence[Data], years: Span | None = ...,
    model: str | Sequence[str] | None = ..., origins: int = ..., horizon: int = ...,
    fill_folds: int = ..., seed: int = ..., jobs: int | None = ..., window: int | None = ...,
    timing: float | str | None = ..., winf_max: float | None = ..., k_max: float | None = ...,
    min_obs: int | None = ..., weighted: bool = ..., shrink_cv: float | None = ...,
    keep_zero_cv: bool = ..., fix: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    b_max: float | None = ..., individual_cv: float | None = ..., estimator: str | None = ...,
    error_sd: str | None = ..., robust: bool = ..., without: str | Sequence[str] | None = ...,
    numbers: Data | None = ..., maturity: Numbers | Data | None = ...,
    tolerance: float | str | None = ..., ages: Span | None = ..., cv: float | Data | None = ...,
    n: float | Data | None = ..., se: float | Data | None = ..., sd: float | Data | None = ...,
    min_n: int | None = ..., ignore_cv: bool = ..., sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    quantity: str | None = ..., fleet: str | int | None = ..., sex: str | int | None = ...,
    season: str | int | None = ..., matrix: str | int | None = ..., year: str | int | None = ...,
    age: str | int | None = ..., value: str | int | None = ..., cv_column: str | int | None = ...,
    n_column: str | int | None = ..., input_units: str | None = ..., plus_group: bool | None = ...,
    output: FilePath | None = ..., digits: int = ..., report: FilePath | None = ...,
    plots: FilePath | None = ..., plot_format: str | None = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Result: ...
def export(
    input: Data | None = ..., *, backfill: str | Span | None = ...,
    stock: Data | Sequence[Data] | None = ..., mid: Data | Sequence[Data] | None = ...,
    ssb: Data | Sequence[Data] | None = ..., spawning_output: Data | Sequence[Data] | None = ...,
    catch: Data | Sequence[Data] | None = ..., discards: Data | Sequence[Data] | None = ...,
    landings: Data | Sequence[Data] | None = ..., numbers: Data | Sequence[Data] | None = ...,
    landing_fraction: Data | Sequence[Data] | None = ...,
    mortality: Data | Sequence[Data] | None = ..., index: Data | Sequence[Data] | None = ...,
    total_catch: Data | Sequence[Data] | None = ...,
    total_discards: Data | Sequence[Data] | None = ..., years: Span | None = ...,
    ages: Span | None = ..., sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    quantity: str | None = ..., fleet: str | int | None = ..., sex: str | int | None = ...,
    season: str | int | None = ..., matrix: str | int | None = ..., year: str | int | None = ...,
    age: str | int | None = ..., value: str | int | None = ..., cv_column: str | int | None = ...,
    n_column: str | int | None = ..., input_units: str | None = ..., plus_group: bool | None = ...,
    output: FilePath | None = ..., digits: int = ..., format: str | None = ...,
    units: str | None = ..., title: str | int | None = ..., kind: str | None = ...,
    write_ages: Span | None = ..., young_ages: str | Sequence[float] | None = ...,
    freeze: Data | None = ..., freeze_through: int | None = ..., overwrite: bool = ...,
    fleets: int | None = ..., into: FilePath | None = ...,
    replace: int | Sequence[int] | None = ..., fims_column: str | None = ...,
    type_code: int | None = ..., maturity: Numbers | Data | None = ...,
    ss_data: FilePath | None = ..., sexes: int | None = ..., seasons: int | None = ...,
    settlements: int | None = ..., spawn_season: int | None = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Result: ...
def check(
    input: Data, *, strict: bool = ..., ignore: str | Sequence[str] | None = ..., all: bool = ...,
    n: Data | None = ..., max_loss: float = ..., years: Span | None = ..., ages: Span | None = ...,
    sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    quantity: str | None = ..., fleet: str | int | None = ..., sex: str | int | None = ...,
    season: str | int | None = ..., matrix: str | int | None = ..., year: str | int | None = ...,
    age: str | int | None = ..., value: str | int | None = ..., cv_column: str | int | None = ...,
    n_column: str | int | None = ..., input_units: str | None = ..., plus_group: bool | None = ...,
    output: FilePath | None = ..., digits: int = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Result: ...
def summarize(
    input: Data, *, value: str | int | None = ..., by: str | int | Sequence[str | int] | None = ...,
    bin_width: float | None = ..., sampling_weight: str | int | None = ...,
    haul: str | int | None = ..., plus_age: int | str | None = ..., pool_years: bool = ...,
    length_weight: FilePath | Mapping[str, Any] | Result | None = ...,
    sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    year: str | int | None = ..., age: str | int | None = ..., length: str | int | None = ...,
    weight: str | int | None = ..., length_units: str | None = ..., weight_units: str | None = ...,
    output: FilePath | None = ..., digits: int = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Result: ...
def length_weight(
    input: Data, *, model: str = ..., by: str | int | Sequence[str | int] | None = ...,
    level: float = ..., bias_correct: bool = ..., outlier_sd: float = ...,
    drop_outliers: bool = ..., outliers: FilePath | None = ..., parameters: FilePath | None = ...,
    sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    length: str | int | None = ..., weight: str | int | None = ..., length_units: str | None = ...,
    weight_units: str | None = ..., output: FilePath | None = ..., digits: int = ...,
    report: FilePath | None = ..., plots: FilePath | None = ..., plot_format: str | None = ...,
    summary: FilePath | None = ..., config: FilePath | None = ...
) -> Result: ...
def fit_growth(
    input: Data, *, model: str = ..., errors: str = ..., at_length: float | None = ...,
    at_weight: float | None = ..., at_age: float | None = ..., exponent: float | None = ...,
    ci: str = ..., level: float = ..., predict: float | Sequence[float] | str | None = ...,
    by: str | int | Sequence[str | int] | None = ..., select: bool = ..., criterion: str = ...,
    alpha: float = ..., models: FilePath | None = ..., boot: int = ..., seed: int = ...,
    resample: str = ..., sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    age: str | int | None = ..., length: str | int | None = ..., weight: str | int | None = ...,
    length_units: str | None = ..., weight_units: str | None = ..., output: FilePath | None = ...,
    digits: int = ..., report: FilePath | None = ..., plots: FilePath | None = ...,
    plot_format: str | None = ..., summary: FilePath | None = ..., config: FilePath | None = ...
) -> Result: ...
def trend(
    input: Data, *, value: str | int | None = ..., by: str | int | Sequence[str | int] | None = ...,
    year: str | int | None = ..., years: Span | None = ..., alpha: float = ..., level: float = ...,
    se: str = ..., sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    output: FilePath | None = ..., digits: int = ..., report: FilePath | None = ...,
    plots: FilePath | None = ..., plot_format: str | None = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Result: ...
def life_history(
    input: Data, *, output_dir: FilePath | None = ..., min_n: int = ..., ages: Span | None = ...,
    lengths: float | Sequence[float] | str | None = ...,
    length_classes: float | Sequence[float] | str | None = ..., female: str | int | None = ...,
    male: str | int | None = ..., m_rule: str = ...,
    max_age: float | Mapping[str, float] | str | None = ..., numbers: Data | None = ...,
    maturity: Numbers | Data | None = ..., fecundity_a: float | None = ...,
    fecundity_b: float | None = ..., fecundity_units: str | None = ..., timing: float = ...,
    alpha: float = ..., level: float = ..., se: str = ..., boot: int = ..., seed: int = ...,
    resample: str = ..., sheet: str | int | None = ...,
    where: str | int | Sequence[str | int] | Mapping[str, Any] | None = ...,
    decimal: str | None = ..., missing: str | int | Sequence[str | int] | None = ...,
    year: str | int | None = ..., sex: str | int | None = ..., age: str | int | None = ...,
    length: str | int | None = ..., weight: str | int | None = ..., length_units: str | None = ...,
    weight_units: str | None = ..., digits: int = ..., report: FilePath | None = ...,
    plots: FilePath | None = ..., plot_format: str | None = ..., summary: FilePath | None = ...,
    config: FilePath | None = ...
) -> Result: ...
def ss_growth(
    input: FilePath | None = ..., *, quantity: str | None = ..., key: FilePath | None = ...,
    survivors: FilePath | None = ..., control: FilePath | None = ..., data: FilePath | None = ...,
    par: FilePath | None = ..., rules: str | None = ..., numbers: Data | None = ...,
    z: float | None = ..., m: float | None = ..., f: float | None = ..., years: Span | None = ...,
    ages: Span | None = ..., sex: str | int | None = ..., season: int | None = ...,
    pattern: int | None = ..., settlement: int | None = ..., platoon: int | None = ...,
    timing: float | str | None = ..., fleet: int | None = ..., output: FilePath | None = ...,
    digits: int = ..., format: str | None = ..., units: str | None = ...,
    title: str | int | None = ..., kind: str | None = ..., write_ages: Span | None = ...,
    young_ages: str | Sequence[float] | None = ..., freeze: Data | None = ...,
    freeze_through: int | None = ..., overwrite: bool = ..., fleets: int | None = ...,
    into: FilePath | None = ..., replace: int | Sequence[int] | None = ...,
    fims_column: str | None = ..., type_code: int | None = ...,
    maturity: Numbers | Data | None = ..., ss_data: FilePath | None = ..., sexes: int | None = ...,
    seasons: int | None = ..., settlements: int | None = ..., spawn_season: int | None = ...,
    report: FilePath | None = ..., plots: FilePath | None = ..., plot_format: str | None = ...,
    summary: FilePath | None = ..., config: FilePath | None = ...
) -> Result: ...
def run(
    file: FilePath, *, output_dir: FilePath | None = ..., manifest: FilePath | None = ...,
    dry_run: bool = ..., report: FilePath | None = ..., plots: FilePath | None = ...,
    plot_format: str | None = ...
) -> Result: ...
def init(
    folder: FilePath, *, force: bool = ...
) -> Result: ...
