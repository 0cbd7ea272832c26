"""A schedule as a DataFrame."""

import pandas as pd

from gss_torch.results.front import Front


def contacts_frame(front: Front, row: int) -> pd.DataFrame:
    contacts, clock = front.named_contacts(row), front.instance.clock

    def texts(values: list[str]) -> pd.Series:
        return pd.Series(values, dtype=str)

    def times(seconds: list[int]) -> pd.Series:
        column = pd.Series(seconds, dtype="int64")
        if clock.origin is None:
            return column // clock.tick_seconds
        return pd.to_datetime(column, unit="s", utc=True)

    columns = {
        "spacecraft": texts([contact.spacecraft for contact in contacts]),
        "station": texts([contact.station for contact in contacts]),
        "start": times([contact.start for contact in contacts]),
        "end": times([contact.end for contact in contacts]),
        "request": texts([contact.request for contact in contacts]),
        "antenna": texts([contact.antenna for contact in contacts]),
    }
    return pd.DataFrame(columns)
