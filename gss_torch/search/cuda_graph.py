"""Capturing a step in a CUDA graph, by the recipe of torch's notes on CUDA semantics."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import torch

_WARM_UP_STEPS = 3


def can_capture(device: torch.device) -> bool:
    """Fake tensors may claim a GPU that is not there."""
    return device.type == "cuda" and torch.cuda.is_available()


class CudaGraph:
    """`step` must keep all that changes in tensors, which it writes in place. Capturing it takes some steps."""

    def __init__(self, step: Callable[[], None], device: torch.device) -> None:
        self._device = device
        with torch.cuda.device(device):
            side = torch.cuda.Stream()
            side.wait_stream(torch.cuda.current_stream())
            try:
                with torch.cuda.stream(side), _waiting_is_an_error():
                    for _ in range(_WARM_UP_STEPS):
                        step()
            finally:
                torch.cuda.current_stream().wait_stream(side)
            self._graph = torch.cuda.CUDAGraph()
            with torch.cuda.graph(self._graph, stream=side):
                step()

    def __call__(self, steps: int) -> None:
        """Returns when they are done, so that the host's clock is right."""
        with torch.cuda.device(self._device):
            for _ in range(steps):
                self._graph.replay()
            torch.cuda.current_stream().synchronize()


@contextmanager
def _waiting_is_an_error() -> Iterator[None]:
    """A step that waits for the device cannot be captured, and a capture that fails is harder to recover from."""
    before = torch.cuda.get_sync_debug_mode()
    with warnings.catch_warnings(action="ignore"):  # that the mode is a prototype
        torch.cuda.set_sync_debug_mode("error")
    try:
        yield
    finally:
        torch.cuda.set_sync_debug_mode(before)
