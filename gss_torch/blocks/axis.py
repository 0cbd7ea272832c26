"""An instance rearranged for scoring. No table grows with pairs times ticks."""

from typing import Any, NamedTuple

import numpy as np

from gss_torch.model.contact import END, SPACECRAFT, START, STATION
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints

_LEAST_BUCKETS = 2**14


class Index(NamedTuple):
    """Finds the last of some sorted keys that is at most a query, in a fixed number of steps.

    `first[query >> shift]` is that key for the start of the query's bucket, and `steps` halvings finish the search.
    Key 0 is a sentinel below every query.
    """

    keys: Any
    first: Any
    shift: int
    steps: int


def build_index(keys: Ints, span: int, dtype: type, buckets: int = _LEAST_BUCKETS) -> Index:
    """For queries in range(span)."""
    keys = np.r_[-1, keys]
    shift = ((span - 1) // max(buckets, 8 * len(keys))).bit_length()
    edges = np.arange(((span - 1) >> shift) + 2) << shift
    first = np.searchsorted(keys, edges[:-1], side="right") - 1
    steps = int((np.searchsorted(keys, edges[1:]) - 1 - first).max()).bit_length()
    return Index(np.r_[keys, np.full(1 << steps, span)].astype(dtype), first.astype(np.int32), shift, steps)


def with_carry(index: Index) -> Index:
    """The same, but `(first[query >> shift] + query) >> shift` is the key to go on from, which saves a look.

    The sum carries one further where the query has reached the next key of its bucket.
    """
    size, first = 1 << index.shift, index.first.astype(np.int64)
    begins = np.arange(len(first)) * size
    ahead = np.minimum(index.keys[first + 1] - begins, size)
    further = int((np.searchsorted(index.keys, begins + size) - 2 - first).clip(min=0).max())
    dtype = np.promote_types(index.keys.dtype, key_type(len(index.keys) * size, np))
    keys = np.r_[index.keys, index.keys[-1]]
    return Index(keys, ((first + 1) * size - ahead - begins).astype(dtype), index.shift, further.bit_length())


class Axis(NamedTuple):
    """Pairs, stations or spacecraft laid end to end on one time axis: key = owner << time_bits | time."""

    time_bits: int
    dtype: type  # int32 where all keys fit, since that doubles the speed of vector code


def choose_axis(instance: Instance, slots: int) -> Axis:
    time_bits = (2 * instance.horizon).bit_length()  # an event can end at twice the horizon
    stations = len(instance.stations)
    owners = max(len(instance.spacecraft) * stations + 1, (stations + 1) << (slots - 1).bit_length())
    return Axis(time_bits, key_type(owners << time_bits, np))


def key_type(span: int, library: Any) -> Any:
    """numpy's or torch's type for keys below `span`."""
    return library.int32 if span < 2**31 else library.int64


def index_windows(instance: Instance, axis: Axis) -> tuple[Index, Any]:
    """The index of the windows' starts, and their ends on the same axis."""
    windows = instance.visibility[instance.visibility[:, START] <= instance.horizon]
    base = (windows[:, SPACECRAFT] * len(instance.stations) + windows[:, STATION]) << axis.time_bits
    span = len(instance.spacecraft) * len(instance.stations) << axis.time_bits
    ends = np.r_[-1, base + np.minimum(windows[:, END], 2 * instance.horizon)].astype(axis.dtype)
    return build_index(base + windows[:, START], span, axis.dtype), ends
