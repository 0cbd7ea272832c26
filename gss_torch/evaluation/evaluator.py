"""One front for all back ends."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import fields
from typing import Any

import numpy as np
import torch
from torch import Tensor

from gss_torch.blocks.axis import choose_axis
from gss_torch.blocks.events import Events
from gss_torch.encoding.base import Encoding
from gss_torch.encoding.paper import PaperEncoding
from gss_torch.errors import InputError, check_choice, check_number, name_of, warn
from gss_torch.evaluation.choosing import Function, call, check_finite, choose_constraints, choose_objectives, is_papers
from gss_torch.evaluation.devices import has_memory, resolve_device
from gss_torch.evaluation.given_events import checked_events
from gss_torch.evaluation.pieces import Pieces
from gss_torch.evaluation.tensor import TensorScorer
from gss_torch.evaluation.tensor_form import fitted, is_operators
from gss_torch.evaluation.triton_scorer import TritonScorer, Unusable
from gss_torch.model.instance import Instance
from gss_torch.model.request import Request
from gss_torch.model.rules import Rules
from gss_torch.model.window import ANYONE
from gss_torch.objectives.objective import PAPER, Objective
from gss_torch.rules.checker import check_booked
from gss_torch.startup import loading


def _operators_rules(instance: Instance) -> list[str]:
    """Those in force that the paper's model lacks."""
    in_force = {"one request for each contact": bool(instance.requests)}
    for term in fields(Request):
        if term.name not in ("name", "mission", "other_terms"):
            in_force[term.name] = any(getattr(one, term.name) != term.default for one in instance.requests)
    in_force |= {name: True for one in instance.requests for name, _ in one.other_terms}
    in_force |= {
        "windows for one request": bool((instance.details["request"] != ANYONE).any()),
        "antennas": instance.has_antennas,
        "arrays": any(station.members for station in instance.network),
        "stations' own turnaround": any(station.turnaround for station in instance.network),
    }
    return [name for name, is_in_force in in_force.items() if is_in_force]


class Evaluator:
    """Scores populations: bool [P, encoding.n_bits] -> float64 [P, M] on the same device.

    The columns are the objectives, each in its own units. By default they are access, clash, requirements and usage,
    in percent, all to be maximised.

    Args:
        instance: what the genomes are schedules for.
        max_events: slots in the paper's genome. The flyable genome takes its size from the instance.
        device: "cpu", "cuda", "cuda:N", or "auto" for CUDA where there is one.
        backend: "fused" (CPU only), "triton" (CUDA only), "tensor", or "auto" for the device's fused one. All give the
            same numbers. Where Triton cannot be used, "auto" takes "tensor" with a note, at the first call or before.
            The attribute `backend` names the one in use.
        encoding: "paper"; "flyable", whose every genome keeps `rules`; or "real", whose genomes are floats in [0, 1].
        objectives: built-in names and your own `Objective`s, in any order.
        constraints: functions like an objective's, whose value is the violation. They hold where it is 0 or less.
        rules: what counts as flyable. Their `earlier` plan is what the objective "changes" compares with.
        compile: run the tensor back end through `torch.compile`. Your own functions run as they are, after it.
            A search under the evotorch engine compiles its whole generation instead, with your functions in it.
        replay: on CUDA, let a search capture its generation in a CUDA graph, and replay that.
        memory_budget: bytes of working memory for the tensor back end and your own functions, which get larger
            populations in pieces. By default it is 512 MiB on CUDA, and 256 MiB on the CPU.

    Examples:
        >>> import gss_torch as gss
        >>> evaluator = gss.Evaluator(gss.load_instance("small-01"), device="cpu")
        >>> evaluator(evaluator.encoding.sample(8, seed=1)).shape
        torch.Size([8, 4])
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
        replay: bool = True,
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"expected an instance, not {type(instance).__name__}; use gss_torch.load_instance")
        if not len(instance.requirements) and not instance.has_data:
            raise InputError(f"{instance.name}: no requirements; add some")
        check_choice("backend", backend, ("auto", "tensor", "fused", "triton"))
        check_choice("encoding", encoding, ("paper", "flyable", "real"))
        self.instance, self.rules, self.compile, self.replay = instance, rules or Rules(), compile, replay
        self._checks_values = True
        self.objectives, self.constraints = choose_objectives(objectives), choose_constraints(constraints)
        self._papers = tuple(one.name for one in self.objectives if is_papers(one))
        self.device = resolve_device("cpu" if backend == "fused" and device in (None, "auto") else device)
        self.objectives = tuple(fitted(one, instance, self.rules, self.device) for one in self.objectives)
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
        elif len(self.rules.booked):
            raise InputError(f"the {encoding} encoding cannot keep booked contacts; use the flyable encoding")
        elif encoding == "real":
            from gss_torch.encoding.real import RealEncoding

            self.encoding = RealEncoding(instance, max_events, self.device)
        else:
            self.encoding = PaperEncoding(instance, max_events, self.device)
        if encoding != "flyable" and (ignored := _operators_rules(instance)):
            warn(
                f"the {encoding} encoding ignores these rules of {instance.name}: {', '.join(ignored)}; "
                "the flyable encoding and `plan` keep them"
            )

        self._score: Any  # each back end has `names`, a call and `with_events`
        self._pieces, self._may_fall_back = Pieces(instance, memory_budget), backend == "auto"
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
        return self._values(self._checked(population), self.objectives, ())

    def violations(self, population: Tensor) -> Tensor:
        """By how much each genome breaks each constraint: float64 [P, K]."""
        return self._values(self._checked(population), (), self.constraints)

    def score_events(self, events: Events) -> Tensor:
        """Scores [P, M] of schedules with no genome. Each field is [P, E] for any E, as an integer tensor or array."""
        events = checked_events(events, self.instance, self.device)
        (count, slots), scorer = events.active.shape, self._score
        if self.backend == "triton":  # its kernel reads only bits
            scorer = self._tensor_scorer()
        elif self.backend == "fused" and choose_axis(self.instance, slots).dtype not in (np.int32, scorer.axis.dtype):
            scorer = type(scorer)(self.instance, self.encoding, slots)

        def piece(first: int, rows: int) -> Tensor:
            some = Events(*(field.narrow(0, first, rows) for field in events))
            return self._columns(scorer, self._papers and scorer.score_events(some), some, self.objectives, (), first)

        return self._pieces.join(piece, count, slots) if count else self._nothing(0, len(self.objectives))

    def _with_violations(self, population: Tensor) -> Tensor:
        """[P, M + K], from one decoding, unless a subclass scores in its own way."""
        if not self.constraints:
            return self(population)
        if not self._is_unchanged():
            return torch.cat([self(population), self.violations(population)], dim=1)
        return self._values(self._checked(population), self.objectives, self.constraints)

    def _packed_scorer(self) -> Callable[[np.ndarray, np.ndarray], np.ndarray] | None:
        """`_with_violations` for some rows of packed genomes, unless a subclass wants to see them."""
        if self.backend != "fused" or self.encoding.name != "paper" or not self._is_unchanged():
            return None
        if self._papers == self._score.names and len(self.objectives) == len(self._papers) and not self.constraints:
            return self._score.score_packed
        return lambda words, places: self._values(words[places], self.objectives, self.constraints).numpy()

    def _plain(self, checks_values: bool) -> "Evaluator":
        """A copy that compiles nothing itself. Unless it `checks_values` for NaN, it never reads the device."""
        plain = copy(self)
        plain._checks_values = checks_values
        if self.compile:
            plain._score = self._tensor_scorer()
        return plain

    def _has_own_functions(self) -> bool:
        return bool(self.constraints) or not all(
            is_papers(one) or is_operators(one.function) for one in self.objectives
        )

    def _is_unchanged(self) -> bool:
        return type(self).__call__ is Evaluator.__call__ and type(self).violations is Evaluator.violations

    def _checked(self, population: Tensor) -> Tensor:
        """Triton's kernel is checked too, when it first meets a population."""
        population = self.encoding.check(population)
        if self.backend == "triton" and self._score.needs_check and self._papers:
            with loading():
                reference = TensorScorer(self.instance, self.encoding, PAPER.names, self._pieces)
                try:
                    has_own = bool(self.constraints) or len(self._papers) < len(self.objectives)
                    self._score.check(reference, population, has_own)
                except Unusable as cause:
                    self._fall_back(cause)
        return population

    def _values(self, genomes: Any, objectives: Sequence[Objective], constraints: Sequence[Function]) -> Tensor:
        """Of a population or packed genomes, decoded once. `objectives` is all of them or none."""
        scorer, papers, is_packed = self._score, self._papers if objectives else (), isinstance(genomes, np.ndarray)
        if papers and len(papers) == len(objectives) and not constraints:
            scores = torch.from_numpy(scorer.score_packed(genomes)) if is_packed else scorer(genomes)
            return scores if papers == scorer.names else self._columns(scorer, scores, None, objectives, ())
        if not len(genomes) or not (objectives or constraints):
            return self._nothing(len(genomes), len(objectives) + len(constraints))

        def piece(first: int, rows: int) -> Tensor:
            some = genomes[first : first + rows] if is_packed else genomes.narrow(0, first, rows)
            if papers or (self.backend == "fused" and self.encoding.name == "paper"):  # whose kernel decodes fastest
                scores, events = scorer.with_events(some)
            else:
                scores, events = None, self.encoding.decode(some)
            return self._columns(scorer, scores, events, objectives, constraints, first)

        return self._pieces.join(piece, len(genomes), self.encoding.max_events)

    def _columns(
        self,
        scorer: Any,
        scores: Any,
        events: Any,
        objectives: Sequence[Objective],
        constraints: Sequence[Function],
        first: int = 0,
    ) -> Tensor:
        """The paper's objectives are picked from the scorer's scores, and the others are called on the events."""

        def own(role: str, name: str, function: Any) -> Tensor:
            values = call(role, name, function, events, self.instance)
            if self._checks_values and not is_operators(function):
                check_finite(role, name, values, first)
            return values.double()

        columns = [
            scores.select(1, scorer.names.index(one.name))
            if one.name in self._papers
            else own("objective", one.name, one.function)
            for one in objectives
        ]
        columns += [own("constraint", name_of(one), one).clamp(min=0) for one in constraints]
        return torch.stack(columns, dim=1)

    def _nothing(self, rows: int, columns: int) -> Tensor:
        return torch.empty((rows, columns), dtype=torch.float64, device=self.device)

    def _tensor_scorer(self, compiled: bool = False) -> TensorScorer:
        return TensorScorer(self.instance, self.encoding, self._papers, self._pieces, compiled)

    def _fall_back(self, cause: Unusable) -> None:
        if not self._may_fall_back:
            raise InputError(f"the triton back end cannot be used: {cause}; choose the tensor back end") from cause
        self.backend, self._score = "tensor", self._tensor_scorer()
        warn(f"the triton back end cannot be used: {cause}; the tensor back end scores instead")
