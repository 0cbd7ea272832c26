"""Windows and contacts whose table gives two pairs of times: those of the link, and those with set-up and teardown."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gss_torch.errors import InputError
from gss_torch.files.tables.columns import END, START, TRACK_END, TRACK_START, read_spans
from gss_torch.files.tables.table import Table
from gss_torch.files.tables.times import SECOND
from gss_torch.files.tables.titles import outside_brackets, squeeze
from gss_torch.model.clock import DAY
from gss_torch.model.intervals import Ints

_OF_SIGHT = ("aos", "los", "rise", "set")  # how titles begin that say when a spacecraft is in view
_OTHER_PAIR = (replace(START, parts=()), replace(END, parts=(), stand_in=""))


class Tracks(NamedTuple):
    """In microseconds of Unix time. The antenna is held from `held_starts` to `held_ends`."""

    starts: Ints
    ends: Ints
    held_starts: Ints
    held_ends: Ints


def read_tracks(table: Table) -> Tracks:
    """For a table with the columns `TRACK_START` and `TRACK_END`."""
    starts, ends = read_spans(table)
    links_alone = Tracks(starts, ends, held_starts=starts, held_ends=ends)
    try:
        other = table.with_spare(_OTHER_PAIR)
        if not other:
            return links_alone
        other_starts, other_ends = read_spans(other)
    except InputError:  # such as the same times again, in a zone with no offset
        return links_alone
    if "end" not in table:
        return links_alone
    if TRACK_START.goes_first_as(table.title("start")) and TRACK_END.goes_first_as(table.title("end")):
        # With one date for the row, a track may begin on the day after its set-up did.
        next_day = np.where((starts < other_starts) & (ends + DAY * SECOND <= other_ends), DAY * SECOND, 0)
        starts, ends = starts + next_day, ends + next_day
        return Tracks(
            starts, ends, held_starts=np.minimum(starts, other_starts), held_ends=np.maximum(ends, other_ends)
        )
    if squeeze(outside_brackets(other.title("start"))).startswith(_OF_SIGHT):
        is_outside = (starts < other_starts - SECOND) | (ends > other_ends + SECOND)
        if is_outside.any():
            place = table.place(int(is_outside.argmax()))
            raise InputError(
                f"{place}: {table.title('start')!r} to {table.title('end')!r} reaches outside "
                f"{other.title('start')!r} to {other.title('end')!r}, so it may include set-up and teardown; "
                "remove the pair of columns that is not the time of the link"
            )
    return links_alone
