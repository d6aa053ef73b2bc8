"""Release 0.2.0 pickled a result with the whole record of its command.

So every class in such a record must stay importable by the name that it had then.
"""

from dataclasses import replace

from wacli.models.data import ModelData
from wacli.report.content import CommandRecord
from wacli.workflows.smooth import SmoothResult


def upgraded(record: CommandRecord) -> CommandRecord:
    """A fit kept its further tables among its settings."""
    if not isinstance(result := record.result, SmoothResult):
        return record
    settings = dict(result.settings)
    data = ModelData(result.data, settings.pop("with_", ()), settings.pop("covariate", ()))
    return replace(record, result=replace(result, settings=settings, given_data=data))
