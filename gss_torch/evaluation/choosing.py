"""The objectives and constraints that a user asks for, and calling the user's own with care."""

import os
import sys
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from importlib import import_module
from typing import Any

import torch
from torch import Tensor

from gss_torch.blocks.events import Events
from gss_torch.encoding.layout import plain
from gss_torch.errors import InputError, check_number, name_of, warn
from gss_torch.evaluation.faults import blame
from gss_torch.evaluation.objectives import BUILT_IN
from gss_torch.model import limits
from gss_torch.model.instance import Instance
from gss_torch.objectives.objective import PAPER, Objective

Function = Callable[[Events, Instance], Tensor]
_COLUMNS_OF_OURS = ("id", "weighted", "flyable", "violation")  # beside the objectives, in front.csv


def choose_objectives(given: Iterable[str | Objective] | str | Objective | None) -> tuple[Objective, ...]:
    """Each is an `Objective`, a built-in name, or `module:name`, which is imported."""
    listed = PAPER.names if given is None else given.split(",") if isinstance(given, str) else given
    chosen = tuple(map(_objective, listed if isinstance(listed, Iterable) else [listed]))
    check_number("the number of objectives", len(chosen), 1, limits.OBJECTIVES)
    names = [one.name for one in chosen]
    for one in chosen:
        if names.count(one.name) > 1:
            raise InputError(f"the objective {one.name!r} is given twice; remove or rename one")
        if one.name in _COLUMNS_OF_OURS or (one.name in PAPER.names and not is_papers(one)):
            raise InputError(f"{one.name!r} has another meaning in results; give your objective another name")
    return chosen


def is_papers(objective: Objective) -> bool:
    return objective.name in PAPER.names and objective.function is BUILT_IN[objective.name].function


def _objective(given: object) -> Objective:
    if isinstance(given, str):
        given = _imported(given.strip()) if ":" in given else _built_in(given.strip())
    if not isinstance(given, Objective):
        what = f"the function {name_of(given)!r}" if callable(given) else repr(given)
        raise InputError(f"{what} is not an objective; write gss.Objective(name, function, maximize=True or False)")
    if given.function is None:
        raise InputError(f"objective {given.name!r} has no function; a stored result does not hold its code")
    return given


def _built_in(name: str) -> Objective:
    if name not in BUILT_IN:
        choices = ", ".join(get_close_matches(name, BUILT_IN, cutoff=0.8) or BUILT_IN)
        raise InputError(f"unknown objective {name!r}; choose from {choices}, or give your own as module:name")
    return BUILT_IN[name]


def _imported(source: str) -> Any:
    """The current folder is searched too, as `python -m` would, and the module may be given as a .py file."""
    place, _, name = source.rpartition(":")
    folder, module = os.path.split(place.removesuffix(".py")) if place.endswith(".py") else ("", place)
    if (folder := os.path.abspath(folder)) not in sys.path:
        sys.path.append(folder)  # it stays, so that the objective can be unpickled and import its neighbours
    try:
        return getattr(import_module(module), name)
    except Exception as error:  # whatever the user's module raises
        raise InputError(f"objective {source!r} cannot be loaded ({type(error).__name__}: {error})") from error


def choose_constraints(given: Iterable[Function] | Function | None) -> tuple[Function, ...]:
    listed = () if given is None else given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    chosen = tuple(listed)
    for one in chosen:
        if not callable(one):
            raise InputError(f"a constraint must be a function of events and instance, not {one!r}")
    return chosen


def _watched(events: Events) -> tuple[Events, dict[str, int]]:
    """With the count of each field's changes in place, which takes no look at the device.

    In inference mode a tensor has no such count, so the function gets copies that have.
    """
    fields = {name: getattr(events, name) for name in (*Events._fields, *getattr(events, "__dict__", ()))}
    if any(field.is_inference() for field in fields.values()):
        with torch.inference_mode(False):
            fields = {name: field.clone() for name, field in fields.items()}
        events = type(events)(*(fields[name] for name in Events._fields))
        for name in fields.keys() - set(Events._fields):
            setattr(events, name, fields[name])
    return events, {name: field._version for name, field in fields.items()}


def call(role: str, name: str, function: Function, events: Events, instance: Instance) -> Tensor:
    """The function's values: [P], in its own type."""
    events, versions = _watched(events)
    who, expected = f"the {role} {name!r}", events.active
    try:
        values = function(events, instance)
    except Exception as error:
        blame(error, who)
        raise
    for field, before in versions.items():
        if getattr(events, field)._version != before:
            raise InputError(
                f"{who} changed events.{field} in place, which all other functions are given too; change a clone of it"
            )
    if not isinstance(values, Tensor):
        raise InputError(f"{who} returned {type(values).__name__}; it must return a torch tensor of shape [P]")
    if values.shape != expected.shape[:1] or values.is_complex():
        raise InputError(
            f"{who} returned shape {list(values.shape)}; it must return one real value for each genome, "
            f"[{len(expected)}], such as a sum over dim=1"
        )
    if values.device != expected.device:
        raise InputError(f"{who} returned values on device {values.device}, but its events are on {expected.device}")
    if role == "constraint" and values.dtype == torch.bool:
        warn(
            f"{who} returned bools, and True counts as a violation of 1; "
            "return by how much it is broken, with 0 or less where it holds"
        )
    return plain(values).detach()


def check_finite(role: str, name: str, values: Tensor, first: int) -> None:
    """This reads the device, which integers are spared. `first` is the number of their first row in the population."""
    if values.is_floating_point() and not torch.isfinite(values).all():
        row = int(values.isfinite().logical_not().nonzero()[0])
        value = "NaN" if values[row].isnan() else "infinity"
        raise InputError(
            f"the {role} {name!r} returned {value} for row {first + row}; "
            "give it a finite value there, even with no events"
        )
