"""Whole generations with one call from the host each: compiled, captured in a CUDA graph, or both.

Either is checked before it is used. Where it cannot be had, a note says why, and the search goes on without it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor

from gss_torch.errors import InputError, gist, name_of, warn
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.evaluation.faults import culprit_of
from gss_torch.search import cuda_graph
from gss_torch.search.generation import Generation
from gss_torch.search.populations import values_of

LEAST_GENERATIONS = 20  # with fewer to go, setting up would take as long as running them
_CHECKED_GENERATIONS = 3
_ANY_LATER_STEP = 1  # the count that matters is on the device
# This leaves sorts to torch's library. With several of them in one kernel, Triton's compiler ran for many minutes.
_INDUCTOR_OPTIONS: dict[str, Any] = {"triton.persistent_reductions": False}


class _Disagreement(Exception):
    pass


def is_asked_for(evaluator: Evaluator, generation: Generation) -> bool:
    if not isinstance(evaluator, Evaluator) or generation.settings.engine != "evotorch":
        return False
    return evaluator.compile or (evaluator.replay and cuda_graph.can_capture(evaluator.device))


def obstacle(evaluator: Evaluator, generation: Generation) -> str | None:
    """What keeps a generation from being a function of its tensors alone, as far as that is known without trying."""
    if generation.breeder.operators:
        return f"your own {' and '.join(generation.breeder.operators)} is seeded from Python in each generation"
    if generation.algorithm.brood < generation.settings.population:
        return "the sequential update changes shape from one step to the next"
    if evaluator.encoding.name == "flyable":
        return "the flyable encoding decodes on the host"
    if not evaluator._is_unchanged():
        return "the evaluator is a subclass that scores in its own way"
    return None


class Replay:
    """Call it with a number of generations. `mode` is "compiled", "replayed", both, or with neither "eager"."""

    def __init__(self, evaluator: Evaluator, generation: Generation) -> None:
        self._evaluator, self._generation = evaluator._plain(checks_values=False), generation
        # Looking for NaN in each call would read the device, so the look waits until the generations are done.
        with torch.inference_mode(False):
            self._is_finite = torch.ones(generation.judge.width, dtype=torch.bool, device=evaluator.device)
        self._tensors = [*generation.tensors(), self._is_finite]
        self._step: Callable[[], None] = self._eager_step
        self._graph: cuda_graph.CudaGraph | None = None
        modes = []
        if evaluator.compile and self._succeeds(self._compile, "compiled"):
            modes.append("compiled")
        if evaluator.replay and cuda_graph.can_capture(evaluator.device) and self._succeeds(self._capture, "replayed"):
            modes.append("replayed")
        self.mode = " and ".join(modes) or "eager"

    def __call__(self, generations: int) -> None:
        if self._graph:
            self._graph(generations)
        else:
            for _ in range(generations):
                self._step()
        if self._evaluator._has_own_functions() and not self._is_finite.all():
            names = [one.name for one in self._evaluator.objectives] + list(map(name_of, self._evaluator.constraints))
            name = names[self._is_finite.tolist().index(False)]
            raise InputError(f"{name!r} returned NaN or infinity; give it a finite value, even with no events")

    @torch.no_grad()
    def _eager_step(self) -> None:
        generation = self._generation
        generation.ask(_ANY_LATER_STEP, generation.algorithm.brood)
        scores = generation.genomes.score(self._evaluator)
        if self._evaluator._has_own_functions():
            self._is_finite.logical_and_(scores.isfinite().all(dim=0))
        generation.tell(_ANY_LATER_STEP, scores)

    def _succeeds(self, set_up: Callable[[], None], done: str) -> bool:
        try:
            set_up()
        except _Disagreement as error:
            cause = str(error)
        except Exception as error:  # from a compiler, the driver or the user's function
            cause = gist(error)
            if culprit := culprit_of(error):
                cause += f", raised by {culprit}"
        else:
            return True
        warn(f"generations cannot be {done} ({cause}), so the search goes on without that, more slowly")
        return False

    @contextmanager
    def _undone(self) -> Iterator[None]:
        """The generations inside are trials, and leave no trace."""
        before = [tensor.clone() for tensor in self._tensors]
        try:
            yield
        finally:
            for tensor, values in zip(self._tensors, before, strict=True):
                tensor.copy_(values)
            self._generation.abandon()

    def _outcome(self, run: Callable[[], None]) -> list[Tensor]:
        """The tensors after a few trial generations."""
        with self._undone():
            for _ in range(_CHECKED_GENERATIONS):
                run()
            return [tensor.clone() for tensor in self._tensors]

    def _capture(self) -> None:
        expected = self._outcome(self._step)
        with self._undone():
            graph = cuda_graph.CudaGraph(self._step, self._evaluator.device)
        if not all(map(_are_same, self._outcome(lambda: graph(1)), expected)):
            raise _Disagreement("replayed ones differ from the others, as they do if a function of yours keeps state")
        self._graph = graph

    def _compile(self) -> None:
        from torch.fx.experimental.proxy_tensor import make_fx

        expected_step, *_ = self._outcome(self._eager_step)  # which also teaches the draws their sizes
        with self._undone():
            traced = make_fx(lambda *_: self._eager_step())(*self._tensors)
        compiled = torch.no_grad()(torch.compile(traced, fullgraph=True, dynamic=False, options=_INDUCTOR_OPTIONS))

        def step() -> None:
            compiled(*self._tensors)

        # Fused arithmetic rounds otherwise and may select other rows, so the check is that their scores are true.
        last_step, genomes, scores, *_ = self._outcome(step)
        true_scores = values_of(self._evaluator, genomes).view_as(scores)
        if not torch.equal(last_step, expected_step) or not torch.allclose(scores, true_scores, 1e-9, 0, True):
            raise _Disagreement("compiled ones give other scores, as they do if a function of yours leaves torch")
        self._step = step


def _are_same(one: Tensor, other: Tensor) -> bool:
    return bool(((one == other) | ((one != one) & (other != other))).all())
