"""All the data of one fit. A hindcast cuts this one value, so no table can leak the future."""

from collections.abc import Sequence
from dataclasses import replace

from wacli.core.arrays import Bools
from wacli.core.frozen import frozen
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.values import TableInput
from wacli.models.covariates import Covariate

MIN_YEARS = 3  # that a smoother needs of each series


class ModelInput(TableInput):
    """The kind of a model's option that names tables. They reach the model through `ModelData`."""

    def __init__(self, part: str) -> None:
        super().__init__()
        self.part = part  # the field of `ModelData`, and the keyword of the model's `fit`


WITH = Option(
    "with_",
    ModelInput("others"),
    "Another series of the same stock, weights or lengths, to fit with the input. It makes "
    "carryover the default.",
    multiple=True,
)
COVARIATE = Option(
    "covariate",
    ModelInput("covariates"),
    "Values by year, or by year and age, on which the log weights get a slope.",
    multiple=True,
)


@frozen(eq=False)
class ModelData:
    """Each matrix carries its own errors."""

    main: AgeMatrix
    others: Sequence[AgeMatrix] = ()
    covariates: Sequence[Covariate] = ()

    @property
    def series(self) -> list[AgeMatrix]:
        return [self.main, *self.others]

    @property
    def lead(self) -> int:
        """The years by which the other series are ahead of the main one."""
        return max(table.years.stop for table in self.series) - self.main.years.stop

    def hiding(self, cells: Bools) -> "ModelData":
        """Without these cells of the main table: their values, CVs and sample sizes."""
        return replace(self, main=self.main.only(~cells).trimmed())

    def until(self, year: int, lead: int = 0) -> "ModelData":
        """What was known at the end of that year, when the other series were `lead` years ahead."""
        main = _until(self.main, year).trimmed()
        others = (_until(table, year + lead) for table in self.others)
        return ModelData(
            main,
            # A survey that had hardly begun is one that the assessment did without.
            [table.trimmed() for table in others if years_in_common(main, table) >= MIN_YEARS],
            [replace(item, table=_until(item.table, year)) for item in self.covariates],
        )


def _until(table: AgeMatrix, year: int) -> AgeMatrix:
    return table.on_grid(range(min(table.years.start, year), min(table.years.stop, year + 1)))


def years_in_common(data: AgeMatrix, other: AgeMatrix) -> int:
    return int((data.present.any(axis=1) & other.on_grid(data.years).present.any(axis=1)).sum())
