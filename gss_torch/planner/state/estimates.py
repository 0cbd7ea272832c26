"""Rough figures of how much each requirement takes. They steer the search and size its tables, and prove nothing."""

import numpy as np

from gss_torch.compiled.kernel import Array
from gss_torch.model import limits
from gss_torch.model.intervals import Ints
from gss_torch.model.stretches import lengths
from gss_torch.planner.candidates import Candidates
from gss_torch.planner.state.tables import NEVER
from gss_torch.rules.min_contact import shortest_contacts

_PRICES = (0.1, 2)  # the least and the greatest, where the mean is 1
_TINY = 1e-300  # in place of a divisor of 0
_SPARE_CONTACTS, _MOST_CONTACTS = 8, 2**20  # of one request


def antenna_times(candidates: Candidates) -> Array:
    """About how many ticks of an antenna each requirement still takes, with set-up and teardown: [R]."""
    problem, table = candidates.problem, candidates.table
    for_gaps = (problem.columns.end - problem.columns.start) // problem.term_column("max_gap", NEVER).clip(min=1)
    contacts = np.maximum(problem.term_column("min_contacts").clip(min=1), for_gaps)
    times = np.maximum(candidates.missing, contacts * shortest_contacts(problem))
    if not problem.has_requests:
        return times
    total_volume = np.bincount(table["requirement"], table["rate"] * lengths(table), len(times))
    for_volume = problem.term_column("volume") * candidates.total_length / np.maximum(total_volume, 1e-9)
    changeover = problem.term_column("setup") + problem.term_column("teardown")
    return np.maximum(times, for_volume).clip(max=NEVER) + contacts * changeover


def prices_of_time(candidates: Candidates, options: tuple[Ints, Ints], holdings: tuple[Ints, Ints]) -> Array:
    """For each candidate, the load on its antennas if every requirement spread its need evenly over its candidates.

    `options` are pairs of a requirement and a candidate, and `holdings` pairs of a candidate and an antenna.
    """
    (requirement, option), (holder, antenna), table = options, holdings, candidates.all
    rows, shares = candidates.worth_trying, np.zeros(len(candidates.missing))
    shares[rows] = antenna_times(candidates)[rows] / candidates.total_length[rows]
    demand = np.bincount(option, shares[requirement], len(table))[holder]

    # Each antenna has a stretch of one time axis, along which the load is summed.
    spans = np.column_stack([table["start"], table["end"]])[holder] + (antenna[:, None] << 32)
    edges, places = np.unique(spans, return_inverse=True)
    opens, closes = places.reshape(-1, 2).T
    load = np.cumsum(np.bincount(opens, demand, len(edges)) - np.bincount(closes, demand, len(edges)))
    load_before = np.r_[0, np.cumsum(load[:-1] * np.diff(edges & 0xFFFFFFFF))]
    mean_load = (load_before[closes] - load_before[opens]) / (edges[closes] - edges[opens])
    prices = np.clip(mean_load / max(mean_load.sum(), _TINY) * len(mean_load), *_PRICES)
    return np.bincount(holder, prices, len(table))


def ample_contacts(candidates: Candidates, requests: Array) -> Array:
    """For each request in a state's table, far more new contacts than a good schedule gives it."""
    table, count = candidates.table, len(requests)
    options = np.maximum(requests["stop_option"] - requests["first_option"], 1)
    total_time = np.bincount(table["requirement"], lengths(table), count)
    total_volume = np.bincount(table["requirement"], lengths(table) * table["rate"], count)
    share_needed = np.maximum(
        requests["wanted"] / np.maximum(total_time, 1), requests["volume"] / np.maximum(total_volume, _TINY)
    ).clip(max=1)
    for_gaps = (requests["end"] - requests["start"]) / np.maximum(requests["max_gap"], 1)
    for_gaps = np.minimum(for_gaps, limits.CONTACTS + options)  # past that, its contacts are long ones
    ample = _SPARE_CONTACTS + requests["min_contacts"] + 4 * share_needed * options + 3 * for_gaps
    possible = np.minimum(requests["max_contacts"], total_time // candidates.problem.rules.min_contact)
    return np.floor(np.minimum(ample, possible).clip(max=_MOST_CONTACTS))
