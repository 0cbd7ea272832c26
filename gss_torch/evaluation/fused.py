"""The fused back end: it lays out the tables for `fused_kernel`, and shares the work among torch's CPU threads."""

import time

import numpy as np
import torch
from torch import Tensor

from gss_torch.blocks.axis import choose_axis, index_windows
from gss_torch.blocks.events import Events
from gss_torch.compiled.lanes import LANES
from gss_torch.compiled.threads import ThreadPool, usable_threads
from gss_torch.encoding.base import Encoding
from gss_torch.evaluation.fused_kernel import score_on_threads, score_rows
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import offsets
from gss_torch.objectives.paper import OBJECTIVES
from gss_torch.startup import working_time

_SLOTS_PER_THREAD = 4096  # with fewer, waking a thread costs more than it saves
_BRIEF = 2**16  # slots; a call with more outlasts a wait for a core
Room = tuple[np.ndarray, np.ndarray]


def _room_for_events(count: int, slots: int) -> Room:
    return np.empty((count, slots), bool), np.empty((4, count, slots), np.int32)


_NO_EVENTS, _UNPACKED = _room_for_events(0, 0), np.arange(0)


def _as_bytes(population: Tensor) -> np.ndarray:
    source = population.contiguous().numpy().view(np.uint8)
    spare = 32 - source.shape[1]  # the kernel reads 32 at a time
    return np.pad(source, ((0, 0), (0, spare))) if spare > 0 else source


class FusedScorer:
    names = OBJECTIVES

    def __init__(self, instance: Instance, encoding: Encoding, slots: int = 0) -> None:
        """`slots` is the most that `score_events` will get, if that is more than the encoding has."""
        self.axis = axis = choose_axis(instance, max(slots, encoding.max_events))
        starts, ends = index_windows(instance, axis)
        sizes = (
            len(instance.stations),
            instance.horizon,
            axis.time_bits,
            starts.shift,
            starts.steps,
            len(instance.requirements),
        )
        self._encoding, self._reads_bits = encoding, encoding.name == "paper"
        self._fields = encoding.field_table if self._reads_bits else np.zeros((1, 3), np.int64)
        self._sizes = np.array(sizes)
        self._tables = (starts.first, starts.keys, ends, *_requirement_rows(instance))
        self._seconds_a_slot = self._alone_until = 0.0

    def __call__(self, population: Tensor) -> Tensor:
        if not self._reads_bits:
            return self.score_events(self._encoding.decode(population))
        return torch.from_numpy(self._score(_as_bytes(population), len(population), self._encoding.slots))

    def score_packed(self, words: np.ndarray, places: np.ndarray | None = None) -> np.ndarray:
        """Genomes of the paper's encoding, as `packed.pack` gives them: all, or the rows `places`."""
        places = np.arange(len(words)) if places is None else places
        return self._score(words.view(np.uint8), len(places), self._encoding.slots, places)

    def with_events(self, genomes: Tensor | np.ndarray) -> tuple[Tensor, Events]:
        """The scores of a population, or of packed genomes, and the events that they were decoded to."""
        if isinstance(genomes, Tensor) and not self._reads_bits:
            events = self._encoding.decode(genomes)
            return self.score_events(events), events
        source = _as_bytes(genomes) if isinstance(genomes, Tensor) else genomes.view(np.uint8)
        active, numbers = out = _room_for_events(len(source), self._encoding.slots)
        places = _UNPACKED if isinstance(genomes, Tensor) else np.arange(len(source))
        scores = self._score(source, len(source), self._encoding.slots, places, out)
        return torch.from_numpy(scores), Events(*map(torch.from_numpy, (active, *numbers)))

    def score_events(self, events: Events) -> Tensor:
        """Every value must be in range, in inactive slots too."""
        count, slots = events.active.shape
        fields = np.zeros((-(-count // LANES) * LANES, 5, slots), np.int32)
        for index, field in enumerate(events):
            fields[:count, index] = field.numpy()
        source = fields.reshape(-1, LANES, 5 * slots).swapaxes(1, 2).copy()
        return torch.from_numpy(self._score(source, count, slots))

    def _score(
        self, source: np.ndarray, count: int, slots: int, places: np.ndarray = _UNPACKED, out: Room = _NO_EVENTS
    ) -> np.ndarray:
        scores = np.empty((count, len(OBJECTIVES)))
        arguments = (source, places, self._fields, slots, self._sizes, *self._tables, *out, scores)
        threads = min(usable_threads(), count * slots // _SLOTS_PER_THREAD, -(-count // LANES))
        work, began = count * slots, working_time()
        if threads > 1 and (work > _BRIEF or time.monotonic() >= self._alone_until):
            with ThreadPool():
                score_on_threads(*arguments, threads)
            # On a busy machine, waiting for a thread to get a core takes many times as long as the work.
            if work <= _BRIEF and (spent := working_time() - began) > 3 * work * self._seconds_a_slot:
                self._alone_until = time.monotonic() + min(20 * spent, 1)
        else:
            score_rows(*arguments, 0, count)
            self._seconds_a_slot = (working_time() - began) / max(work, 1)
        return scores


def _requirement_rows(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """Each spacecraft's requirements in rows of 16: where its rows begin, and [rows, (start, end, need), 16] flat."""
    craft, *terms = instance.requirements.T
    order = np.argsort(craft, kind="stable")
    craft, needs = craft[order], np.column_stack(terms)[order]
    first = offsets(craft, len(instance.spacecraft))
    rows = np.r_[0, np.maximum(1, -(-np.diff(first) // LANES)).cumsum()]
    row, lane = np.divmod(np.arange(len(needs)) - first[craft], LANES)
    periods = torch.zeros((rows[-1], 3, LANES), dtype=torch.int32, device="cpu").numpy()  # torch aligns to a cache line
    periods[rows[craft] + row, :, lane] = needs
    return rows, periods.reshape(-1)
