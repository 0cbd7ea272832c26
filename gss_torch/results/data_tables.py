"""A schedule's data on board as tables: each recorder's level over time, and why data is lost."""

import numpy as np

from gss_torch.files.tables.table import format_cell, format_table
from gss_torch.model.clock import Clock
from gss_torch.results.assessment import Assessment

_DECIMALS = 6  # of a megabit
_LOSSES_HEADER = (
    "spacecraft", "offered_mbit", "delivered_mbit", "left_mbit", "lost_mbit", "reason",
    "out_of_view_mbit", "slow_link_mbit", "stations_taken_mbit", "not_booked_mbit",
)  # fmt: skip


def format_storage(assessment: Assessment) -> str:
    """Between two rows of a spacecraft, its level and its loss change evenly."""
    instance, lines = assessment.problem.instance, ["spacecraft,time,level_mbit,lost_mbit"]
    for index in np.flatnonzero(instance.carries_data).tolist():
        name, points = format_cell(instance.spacecraft[index]), assessment.service.accounts[index].points
        times = _times(instance.clock, [point.time for point in points])
        lines += [
            f"{name},{time},{_megabits(one.level)},{_megabits(one.lost)}"
            for time, one in zip(times, points, strict=True)
        ]
    return "\n".join([*lines, ""])


def format_losses(assessment: Assessment) -> str:
    instance, rows = assessment.problem.instance, []
    for index in np.flatnonzero(instance.carries_data).tolist():
        account, loss = assessment.service.accounts[index], assessment.losses[index]
        amounts = instance.offered[index], account.delivered, account.left, account.lost
        rows.append([instance.spacecraft[index], *map(_megabits, amounts), loss.reason, *map(_megabits, loss)])
    return format_table(_LOSSES_HEADER, rows)


def _megabits(value: float) -> float:
    return max(round(float(value), _DECIMALS), 0.0) + 0.0  # never -0.0


def _times(clock: Clock, ticks: list[float]) -> list[str]:
    """A recorder may fill or empty between two ticks."""
    if clock.origin is None:
        return [f"{tick:.9g}" for tick in ticks]
    microseconds = np.rint(np.array(ticks) * 10**6).astype(np.int64) + clock.origin * 10**6
    texts = np.datetime_as_string(microseconds.astype("datetime64[us]"), timezone="UTC").tolist()
    return [text.replace(".000000", "") for text in texts]
