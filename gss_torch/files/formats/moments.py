"""A single time, given as an argument."""

from datetime import datetime

import numpy as np

from gss_torch.errors import InputError
from gss_torch.files.tables.times import TimeReader, round_up

CalendarTime = str | datetime | np.datetime64


def unix_seconds(moment: CalendarTime) -> int:
    """Rounded up. One with no zone is read as UTC, with a note."""
    if isinstance(moment, datetime):
        moment = moment.isoformat()
    elif isinstance(moment, np.datetime64):
        moment = str(moment.astype("datetime64[us]"))
    if not isinstance(moment, str):
        raise InputError(f"expected a time such as '2027-01-04T00:00Z', not {moment!r}")
    times = TimeReader([moment])
    seconds = round_up(times(moment))
    times.note_assumption(moment)
    return int(seconds)
