"""The Triton back end: its limits, the tables for `triton_kernel`, and its check of itself on a device."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import torch
from torch import Tensor

from gss_torch.blocks.axis import choose_axis, index_windows
from gss_torch.blocks.events import Events
from gss_torch.encoding.base import Encoding
from gss_torch.model.instance import Instance
from gss_torch.objectives.paper import OBJECTIVES
from gss_torch.startup import loading

MOST_SLOTS = 1024  # a genome's events are sorted in the registers of one block of threads
_PROBES = 64  # genomes of each kind in the check


class Unusable(Exception):
    """Why the Triton back end cannot score this here."""


def _load_kernel(device: torch.device) -> ModuleType:
    try:
        with loading():
            # Triton decides between compiler and interpreter when a kernel is defined, so ask before defining ours.
            may_run = device.type == "cuda" or import_module("triton").knobs.runtime.interpret
            module = import_module("gss_torch.evaluation.triton_kernel") if may_run else None
    except Exception as error:  # other versions of Triton fail in ways of their own
        raise Unusable(f"Triton 3.7 or later is not installed, or does not load ({_gist(error)})") from error
    if module is None or not (device.type == "cuda" or module.INTERPRETED):
        raise Unusable("it needs a CUDA device, or TRITON_INTERPRET=1 set before Python starts")
    return module


def _gist(error: Exception) -> str:
    """The last line, since Triton's compiler begins with the source."""
    return f"{type(error).__name__}: {str(error).strip().rpartition(chr(10))[2]}"


def launch_options(lane_bits: int) -> dict[str, Any]:
    """There are no float products to fuse, but Triton warns unless it is told whether to."""
    return {"num_warps": min(max(1, (1 << lane_bits) // 64), 8), "enable_fp_fusion": False}


class TritonScorer:
    names = OBJECTIVES

    def __init__(self, instance: Instance, encoding: Encoding) -> None:
        if encoding.name != "paper":
            raise Unusable(f"it reads only the paper encoding, not the {encoding.name} one")
        if encoding.slots > MOST_SLOTS:
            raise Unusable(f"max_events of {encoding.slots:,} is past its limit of {MOST_SLOTS:,} slots")
        self._instance, self._encoding = instance, encoding
        self._kernel = _load_kernel(encoding.device).score_genomes
        axis, slot_bits = choose_axis(instance, encoding.slots), (encoding.slots - 1).bit_length()
        starts, ends = index_windows(instance, axis)
        sizes = [encoding.slots, encoding.slot_bits, slot_bits, len(instance.stations), instance.horizon]
        sizes += [axis.time_bits, starts.shift, starts.steps, len(instance.requirements)]
        arrays = [np.array(sizes, np.int32), encoding.field_table.astype(np.int32), starts.first, starts.keys, ends]
        arrays.append(instance.requirements.T.astype(np.int32))
        self.tables = [torch.from_numpy(array.flatten()).to(encoding.device) for array in arrays]
        self.lane_bits = max(slot_bits, 5)  # at least a warp
        self.options = launch_options(self.lane_bits)
        self.needs_check = encoding.device.type == "cuda"

    def __getstate__(self) -> dict[str, Any]:
        """A copy may land on another GPU, so it compiles and checks itself again."""
        return {**vars(self), "_kernel": None, "needs_check": self._encoding.device.type == "cuda"}

    def __call__(self, population: Tensor) -> Tensor:
        return self._launch(population, None)

    def with_events(self, population: Tensor) -> tuple[Tensor, Events]:
        fields = population.new_empty((5, len(population), self._encoding.slots), dtype=torch.int32)
        scores = self._launch(population, fields)
        active, *numbers = fields.unbind()
        return scores, Events(active.bool(), *numbers)

    def _launch(self, population: Tensor, fields: Tensor | None) -> Tensor:
        scores = population.new_empty((len(population), len(OBJECTIVES)), dtype=torch.float64)
        if self._kernel is None:
            self._kernel = _load_kernel(population.device).score_genomes
        if len(population):
            genomes = population.contiguous().view(torch.uint8)
            with torch.cuda.device_of(population):  # Triton launches on the current device
                self._kernel[(len(population),)](
                    genomes, scores, fields, *self.tables, self.lane_bits, fields is not None, **self.options
                )
        return scores

    def check(self, reference: Callable[[Tensor], Tensor], population: Tensor, events_too: bool) -> None:
        """Compile, and compare with `reference` on the first of these genomes and on others made for the purpose."""
        probes = torch.cat([population[:_PROBES], hard_genomes(self._instance, self._encoding, _PROBES)])
        expected = [reference(probes), *self._encoding.decode(probes)]
        try:
            agrees = torch.equal(self(probes), expected[0])
            if agrees and events_too:
                scores, events = self.with_events(probes)
                agrees = all(map(torch.equal, (scores, *events), expected))
        except Exception as error:  # from Triton's compiler, a C compiler, ptxas or the driver
            raise Unusable(f"its kernel failed to compile or run ({_gist(error)})") from error
        if not agrees:
            raise Unusable("its scores differ from the tensor back end's on this device, which we ask you to report")
        self.needs_check = False


def hard_genomes(instance: Instance, encoding: Encoding, count: int) -> Tensor:
    """`count` of any bits, from none set to all, and `count` whose events tie and end at a window's edge or near it."""
    rng = np.random.default_rng(0)
    noise = torch.from_numpy(rng.random((count, encoding.n_bits)) < np.linspace(0, 1, count)[:, None])
    windows = instance.visibility if len(instance.visibility) else np.array([[0, 0, 0, instance.horizon]])
    shape = (count, encoding.slots)
    few = rng.integers(len(windows), size=(count, -(-encoding.slots // 2)))
    chosen = np.take_along_axis(few, rng.integers(few.shape[1], size=shape), axis=1)
    craft, station, start, end = np.moveaxis(windows[chosen], 2, 0)
    duration = (end - start) // rng.integers(1, 3, shape) + rng.integers(-1, 2, shape)
    fields = [rng.random(shape) < 0.9, craft, station, *np.clip([start, duration], 0, instance.horizon)]
    return torch.cat([noise, encoding.write([torch.from_numpy(field) for field in fields])]).to(encoding.device)
