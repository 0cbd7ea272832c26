"""One front for all back ends."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import torch
from torch import Tensor

from gss_torch.encoding.base import Encoding
from gss_torch.encoding.events import Events
from gss_torch.encoding.paper import PaperEncoding
from gss_torch.errors import InputError, check_choice, check_number, name_of, warn
from gss_torch.evaluation.choosing import Function, call, choose_constraints, choose_objectives, is_papers
from gss_torch.evaluation.devices import has_memory, resolve_device
from gss_torch.evaluation.given_events import checked_events
from gss_torch.evaluation.triton_scorer import TritonScorer, Unusable
from gss_torch.model.instance import Instance
from gss_torch.model.objective import PAPER, Objective
from gss_torch.model.rules import Rules, check_booked
from gss_torch.startup import loading


class Evaluator:
    """Scores populations: bool [P, encoding.n_bits] -> float64 [P, M] on the same device.

    The columns are the objectives, each in its own units. By default they are access, clash, requirements and usage,
    in percent, all to be maximised.

    Args:
        max_events: slots in the paper's genome. The flyable genome takes its size from the instance.
        device: "cpu", "cuda", "cuda:N", or "auto" for CUDA where there is one.
        backend: "fused" (CPU only), "triton" (CUDA only), "tensor", or "auto" for the device's fused one. All give the
            same numbers. Where Triton cannot be used, "auto" takes "tensor" with a note, at the first call or before.
            The attribute `backend` names the one in use.
        encoding: "paper"; "flyable", whose every genome keeps `rules`; or "real", whose genomes are floats in [0, 1].
        objectives: built-in names and your own `Objective`s, in any order.
        constraints: functions like an objective's, whose value is the violation. They hold where it is 0 or less.
        rules: what counts as flyable. They change no objective's definition.
        compile: run the tensor back end through `torch.compile`.
        memory_budget: bytes of working memory for the tensor back end, which scores larger populations in pieces.
            By default it is 512 MiB on CUDA, and 256 MiB on the CPU.
    """

    def __init__(
        self,
        instance: Instance,
        max_events: int = 150,
        device: str | torch.device | None = "auto",
        backend: str = "auto",
        *,
        encoding: str = "paper",
        rules: Rules | None = None,
        compile: bool = False,
        memory_budget: int | None = None,
        objectives: Iterable[str | Objective] | None = None,
        constraints: Iterable[Function] | None = None,
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"expected an instance, not {type(instance).__name__}; use gss_torch.load_instance")
        if not len(instance.requirements):
            raise InputError(f"{instance.name}: no requirements; add some")
        check_choice("backend", backend, ("auto", "tensor", "fused", "triton"))
        check_choice("encoding", encoding, ("paper", "flyable", "real"))
        self.instance, self.rules = instance, rules or Rules()
        self.objectives, self.constraints = choose_objectives(objectives), choose_constraints(constraints)
        self._is_plain = [one.name for one in self.objectives] == list(PAPER.names)
        self.device = resolve_device("cpu" if backend == "fused" and device in (None, "auto") else device)
        if memory_budget is None:
            memory_budget = 2**28 if self.device.type == "cpu" else 2**29
        check_number("memory_budget", memory_budget, 1, 2**50, whole=True)
        can_fuse = self.device.type == "cpu" and not compile
        if backend == "fused" and not can_fuse:
            raise InputError("the fused back end runs on the CPU, without compile; choose the tensor back end")
        if backend == "triton" and compile:
            raise InputError("the triton back end is compiled already; drop compile, or choose the tensor back end")
        self.backend = "fused" if can_fuse and backend != "tensor" else "tensor"
        check_booked(instance, self.rules)

        self.encoding: Encoding
        if encoding == "flyable":
            from gss_torch.encoding.flyable import FlyableEncoding

            self.encoding = FlyableEncoding(instance, self.rules, self.device)
        elif self.rules.keep:
            raise InputError(f"the {encoding} encoding cannot keep booked contacts; use the flyable encoding")
        elif encoding == "real":
            from gss_torch.encoding.real import RealEncoding

            self.encoding = RealEncoding(instance, max_events, self.device)
        else:
            self.encoding = PaperEncoding(instance, max_events, self.device)

        self._score: Callable[[Tensor], Tensor]
        self._memory_budget, self._may_fall_back = memory_budget, backend == "auto"
        if backend == "triton" or (backend == "auto" and not can_fuse and not compile and has_memory(self.device)):
            try:
                self.backend, self._score = "triton", TritonScorer(instance, self.encoding)
            except Unusable as cause:
                self._fall_back(cause)
        elif self.backend == "fused":
            from gss_torch.evaluation.fused import FusedScorer

            self._score = FusedScorer(instance, self.encoding)
        else:
            self._score = self._tensor_scorer(compile)

    def __call__(self, population: Tensor) -> Tensor:
        return self._papers(population) if self._is_plain else self._values(population, self.objectives, ())

    def violations(self, population: Tensor) -> Tensor:
        """By how much each genome breaks each constraint: float64 [P, K]."""
        return self._values(population, (), self.constraints)

    def score_events(self, events: Events) -> Tensor:
        """Scores [P, M] of schedules with no genome. Each field is [P, E] for any E, as an integer tensor or array."""
        events = checked_events(events, self.instance, self.device)
        columns = [call("objective", one.name, one.function, events, self.instance) for one in self.objectives]
        return torch.stack(columns, dim=1)

    def _with_violations(self, population: Tensor) -> Tensor:
        """[P, M + K], from one decoding, unless a subclass scores in its own way."""
        if not self.constraints:
            return self(population)
        if type(self).__call__ is not Evaluator.__call__:
            return torch.cat([self(population), self.violations(population)], dim=1)
        return self._values(population, self.objectives, self.constraints)

    def _values(self, population: Tensor, objectives: Sequence[Objective], constraints: Sequence[Function]) -> Tensor:
        papers = self._papers(population) if any(map(is_papers, objectives)) else None
        events = self.encoding.decode(population) if constraints or not all(map(is_papers, objectives)) else None
        columns = [
            papers.select(1, PAPER.names.index(one.name))
            if is_papers(one)
            else call("objective", one.name, one.function, events, self.instance)
            for one in objectives
        ]
        columns += [call("constraint", name_of(one), one, events, self.instance).clamp(min=0) for one in constraints]
        return (
            torch.stack(columns, dim=1) if columns else population.new_empty((len(population), 0), dtype=torch.float64)
        )

    def _papers(self, population: Tensor) -> Tensor:
        population, scorer = self.encoding.check(population), self._score
        if isinstance(scorer, TritonScorer) and scorer.needs_check:
            with loading():
                try:
                    scorer.check(self._tensor_scorer(), population)
                except Unusable as cause:
                    self._fall_back(cause)
        return self._score(population)

    def _tensor_scorer(self, compiled: bool = False) -> Callable[[Tensor], Tensor]:
        from gss_torch.evaluation.tensor import TensorScorer

        return TensorScorer(self.instance, self.encoding, self._memory_budget, compiled)

    def _fall_back(self, cause: Unusable) -> None:
        if not self._may_fall_back:
            raise InputError(f"the triton back end cannot be used: {cause}; choose the tensor back end") from cause
        self.backend, self._score = "tensor", self._tensor_scorer()
        warn(f"the triton back end cannot be used: {cause}; the tensor back end scores instead")

    def _packed_scorer(self) -> Callable[[np.ndarray], np.ndarray] | None:
        """A way to score genomes that are still packed, unless a subclass wants to see them."""
        is_plain = self._is_plain and not self.constraints
        if (
            is_plain
            and self.backend == "fused"
            and self.encoding.name == "paper"
            and type(self).__call__ is Evaluator.__call__
        ):
            return self._score.score_packed  # type: ignore[attr-defined]
        return None
