"""Libraries from rates, and models that buy at them."""

import json
import tempfile
from pathlib import Path

from ehdsl.tariffs.library import library
from ehdsl.tariffs.record import read_record
from ehdsl.tariffs.urdb import read_rate


def converted(rate, exports=None, label=None):
    """Return the library and the warnings for a file, for a rate's fields, or for a file's text."""
    with tempfile.TemporaryDirectory() as folder:
        path = rate
        if not isinstance(rate, Path):
            path = Path(folder, "rate.json")
            path.write_text(rate if isinstance(rate, str) else json.dumps(rate), encoding="utf-8")
        record = read_record(str(path), label)
        return library(read_rate(record, exports), record.warnings), record.warnings


def months(result, *starts):
    """Return each month's sum of the charges whose names start so; of all, if none is given."""
    return [
        sum(
            amount
            for charges in month["by_charge"].values()
            for name, amount in charges.items()
            if name.startswith(starts or "")
        )
        for month in result.to_json(series=False)["metrics"]["cost"]["by_month"]
    ]
