"""A search's settings. The command line's flags and a study file's keys are made from these fields."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import asdict, dataclass, field, fields
from difflib import get_close_matches
from numbers import Real
from typing import Any

from gss_torch.errors import InputError, check_choice, check_number, warn
from gss_torch.model import limits
from gss_torch.model.labels import ALGORITHMS as ALGORITHMS
from gss_torch.objectives.paper import OBJECTIVES

UNLIMITED = 2**62  # evaluations, where only a time limit ends the search
_GENETIC = tuple(name for name in ALGORITHMS if name != "gde3")
_BY_TOURNAMENT = tuple(name for name in _GENETIC if name != "moead")


def _setting(default: Any, help: str, kind: Any, only: tuple[str, ...] = (), **bounds: Any) -> Any:
    """`kind` is a type, a tuple of choices, or [type] for a list. `only` names the algorithms that use it."""
    return field(default=default, metadata={"help": help, "kind": kind, "only": only, **bounds})


@dataclass(frozen=True)
class Settings:
    """The defaults are the paper's, or its framework's where the paper is silent."""

    algorithm: str = _setting("moead", "the search algorithm", tuple(ALGORITHMS))
    evaluations: int = _setting(None, "the budget (default: 250000; 100000 for ga)", int, low=1, high=UNLIMITED)
    population: int = _setting(
        None, "its size (default: 100; 104 for nsga3; 30 for ga)", int, low=2, high=limits.POPULATION
    )
    seed: int = _setting(0, "the same seed gives the same result", int, low=0, high=2**64 - 1)
    engine: str = _setting(
        None,
        "what selects (default: pymoo for one run on the CPU, fused for many, and evotorch on CUDA)",
        ("pymoo", "evotorch", "fused"),
    )
    crossover: str = _setting("event", "swap whole events or single bits", ("event", "bit"), _GENETIC)
    crossover_rate: float = _setting(0.3, "chance that a pair is crossed", float, _GENETIC, low=0, high=1)
    mutation_rate: float = _setting(0.001, "chance that a bit flips", float, _GENETIC, low=0, high=1)
    adaptive_mutation: bool = _setting(False, "let each individual evolve its own mutation rate", bool, _GENETIC)
    constrained: bool = _setting(False, "treat access and clash as constraints, ahead of the other objectives", bool)
    tournament: int = _setting(2, "individuals in a tournament", int, _BY_TOURNAMENT, low=1, high=1000)
    weights: tuple[float, ...] | None = _setting(
        None,
        "one for each objective: the weighted sum of ga, or a shift of nsga3's reference points",
        [float],
        ("ga", "nsga3"),
        low=0,
        high=10**6,
    )
    divisions: tuple[int, ...] | None = _setting(
        None,
        "of the outer and inner layer of reference points (default: 6,3, or to suit the population)",
        [int],
        ("nsga3",),
        low=1,
        high=100,
    )
    neighbours: int = _setting(10, "subproblems in a neighbourhood", int, ("moead",), low=2, high=1000)
    local_mating: float = _setting(0.8, "chance of mating within the neighbourhood", float, ("moead",), low=0, high=1)
    replacements: int = _setting(1, "most solutions that a child replaces", int, ("moead",), low=1, high=1000)
    update: str = _setting("batch", "a generation or one child at a time", ("batch", "sequential"), ("moead",))
    kappa: float = _setting(0.05, "scale of the indicator's fitness", float, ("ibea",), low=0.002, high=100)
    de_rate: float = _setting(0.1, "chance that a field comes from the mutant (CR)", float, ("gde3",), low=0, high=1)
    de_scale: float = _setting(0.5, "weight of the difference (F)", float, ("gde3",), low=0, high=2)
    objectives: tuple[str, ...] | None = _setting(
        None, f"names, and module:name for your own (default: {','.join(OBJECTIVES)})", [str]
    )

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if value is None and setting.default is None:
                continue
            self._set(setting.name, _checked(setting.name, value, setting.metadata))
            only = setting.metadata["only"]
            if only and self.algorithm not in only and getattr(self, setting.name) != setting.default:
                warn(f"{setting.name} has no effect on {self.algorithm}; it is for {', '.join(only)}")
        if self.objectives == OBJECTIVES:
            self._set("objectives", None)
        names = self.names
        check_number("the number of objectives", len(names), 1, limits.OBJECTIVES)
        if self.constrained and not {"access", "clash"} <= set(names):
            raise InputError("constrained needs access and clash among the objectives; add them, or give constraints")
        if self.weights is not None:
            needs_all = self.algorithm == "nsga3"
            if len(self.weights) != len(names) or not (all if needs_all else any)(self.weights):
                raise InputError(
                    f"weights must be {'four' if len(names) == 4 else len(names)} numbers, for {', '.join(names)}, "
                    f"and {'none' if needs_all else 'not all'} zero"
                )
        if self.divisions is not None:
            if len(self.divisions) not in (1, 2):
                raise InputError("divisions must be one or two numbers, for the outer and the inner layer")
            limits.check("reference points", reference_points(self.divisions, len(names)), limits.PAIRWISE_POPULATION)
        if self.population is None:
            points = reference_points(self.divisions, len(names)) if self.divisions else 104
            self._set("population", {"nsga3": max(points, 4), "ga": 30}.get(self.algorithm, 100))
        if self.evaluations is None:
            self._set("evaluations", 100_000 if self.algorithm == "ga" else 250_000)
        if self.algorithm in ("nsga3", "spea2", "ibea", "gde3"):
            limits.check(f"population of {self.algorithm}", self.population, limits.PAIRWISE_POPULATION)
        if self.algorithm in ("gde3", "nsga3") and self.population < 4:
            raise InputError(f"{self.algorithm} needs a population of at least 4, not {self.population}")
        if self.evaluations < self.population:
            raise InputError(
                f"{self.evaluations} evaluations do not cover a population of {self.population}; "
                "raise evaluations or lower population"
            )

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Settings":
        """Like the constructor, with a hint for a misspelt name."""
        known = [setting.name for setting in fields(cls)]
        for name in given.keys() - known:
            raise InputError(
                f"unknown setting {name!r}; choose from {', '.join(get_close_matches(name, known) or known)}"
            )
        return cls(**given)

    def but(self, **changes: Any) -> "Settings":
        """A copy with another seed, engine or weights, which does not repeat the notes on the other settings."""
        changed = copy(self)
        for setting in fields(self):
            if setting.name in changes:
                changed._set(setting.name, _checked(setting.name, changes[setting.name], setting.metadata))
        if changed.objectives == OBJECTIVES:
            changed._set("objectives", None)
        return changed

    @property
    def names(self) -> tuple[str, ...]:
        return OBJECTIVES if self.objectives is None else self.objectives

    @property
    def constrained_objectives(self) -> tuple[str, ...]:
        """Those that must reach 100."""
        return ("access", "clash") if self.constrained else ()

    @property
    def preference(self) -> tuple[float, ...] | None:
        """The GA's own weights, if it has any. They then put its front in order."""
        return self.weights if self.algorithm == "ga" else None

    def as_dict(self) -> dict[str, Any]:
        """In the types that JSON gives back."""
        return {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}

    def changed(self) -> dict[str, Any]:
        """Those that the algorithm uses and that differ from the default. A new setting leaves this as it is."""
        used = (one for one in fields(self) if self.algorithm in (one.metadata["only"] or ALGORITHMS))
        return {one.name: value for one in used if (value := getattr(self, one.name)) != one.default}


def reference_points(divisions: tuple[int, ...], objectives: int = len(OBJECTIVES)) -> int:
    return sum(math.comb(layer + objectives - 1, layer) for layer in divisions)


def _checked(name: str, value: Any, about: Mapping[str, Any]) -> Any:
    kind = about["kind"]
    if isinstance(kind, tuple):
        check_choice(name, value, kind)
        return value
    if isinstance(kind, list):
        values = [value] if isinstance(value, Real | str) else value
        (item_type,) = kind
        return tuple(_checked(name, item, {**about, "kind": item_type}) for item in values)
    if kind is str:
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"{name} must be a list of names, and {value!r} is none")
        return value.strip()
    if kind is not bool:
        check_number(name, value, about["low"], about["high"], whole=kind is int)
    elif value not in (True, False):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return kind(value)
