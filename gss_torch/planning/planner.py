"""From a greedy start, anneal for requirements, then for usage, and then for the trade between them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gss_torch.booking.board import BUSY, FULL_PRICE, VALUE, empty_board
from gss_torch.booking.greedy import extend, longest_first
from gss_torch.booking.reasons import Explainer
from gss_torch.booking.supply import Supply
from gss_torch.booking.timeline import load
from gss_torch.errors import InputError, check_number
from gss_torch.model.clock import seconds_in
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.rules import Rules, check_booked
from gss_torch.model.scores import PlainScorer
from gss_torch.planning import bounds
from gss_torch.planning.annealing import Aim
from gss_torch.planning.chains import Chains, Found
from gss_torch.planning.result import Bounded, Plan
from gss_torch.planning.ruin import trim_all
from gss_torch.startup import working_time

DEFAULT_SECONDS = 30
_ROUND_MOVES, _ROUND_SECONDS = 1000, 0.04
_TIME_PRICE = 0.3  # of a typical requirement's worth, for the station time that a typical one takes
_REQUIREMENT_HEAT = (0.1, 0.015)  # first and last temperature, in typical requirements
_USAGE_HEAT = (0.01, 0.0005)  # in typical contacts
_FRAGMENT_PRICE = 0.02  # in typical contacts, for each contact, where no turnaround keeps them few
_NONE = np.arange(0)

Callback = Callable[[float], bool | None]


def plan(
    instance: Instance,
    rules: Rules | None = None,
    *,
    time_limit: float | str | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    only_required: bool = False,
    callback: Callback | None = None,
) -> Plan:
    """The best flyable schedule found: by priority-weighted requirements met, then by usage. It ends early at a bound.

    Args:
        rules: by default, one link per spacecraft and no other rule.
        time_limit: seconds, or a duration such as "2m". With no budget of either kind it is 30 seconds.
        evaluations: a budget in moves, under which a seed always gives the same plan.
        only_required: book as little time as possible, instead of as much.
        callback: gets the share of the budget spent, and ends the search by returning True.
    """
    if not isinstance(instance, Instance) or not len(instance.requirements):
        raise InputError("expected an instance with requirements; use gss_torch.load_instance")
    check_number("seed", seed, 0, 2**64 - 1, whole=True)
    if evaluations is not None:
        check_number("evaluations", evaluations, 1, 2**62, whole=True)
    seconds = (
        seconds_in("time_limit", time_limit) if time_limit is not None else math.inf if evaluations else DEFAULT_SECONDS
    )
    rules = rules or Rules(single_link=True)
    check_booked(instance, rules)
    planner = _Planner(instance, rules, not only_required, _Budget(seconds, evaluations, callback), seed)
    planner.search()
    settings = {
        "time_limit": None if time_limit is None else seconds,
        "evaluations": evaluations and int(evaluations),
        "seed": int(seed),
        "only_required": bool(only_required),
    }
    return planner.answer(settings)


class _Budget:
    def __init__(self, seconds: float, moves: int | None, callback: Callback | None) -> None:
        self.seconds, self._moves, self._callback = seconds, moves, callback
        self._began, self.spent, self._round = working_time(), 0, 64

    @property
    def elapsed(self) -> float:
        return working_time() - self._began

    @property
    def is_late(self) -> bool:
        return self.elapsed >= self.seconds

    def share(self) -> float:
        """How much is used. A budget in moves sets the pace, and a time limit beside it only cuts it off."""
        share = self.spent / self._moves if self._moves else self.elapsed / self.seconds
        if self._callback and self._callback(min(share, 1)):
            self.seconds, self._callback = 1e-9, None
        return 1 if self.is_late else share

    def next_round(self, last_seconds: float) -> int:
        if self._moves:
            moves = min(_ROUND_MOVES, self._moves // 100 + 2, self._moves - self.spent)
        else:
            wanted = min(_ROUND_SECONDS, self.seconds / 100)
            moves = self._round = int(self._round * min(2, wanted / max(last_seconds, 1e-9))) + 2
        self.spent += moves
        return moves


class _Planner:
    def __init__(self, instance: Instance, rules: Rules, fills: bool, budget: _Budget, seed: int) -> None:
        self.instance, self.rules, self.fills, self.budget = instance, rules, fills, budget
        self.supply = supply = Supply(instance, rules)
        self.board, rng = empty_board(supply), np.random.default_rng(seed)
        self.chains, self.seeds = Chains(self.board, rng), rng.integers(2**20, size=len(supply.open))
        self.weights = supply.weights[supply.open]
        self.cost = np.maximum(supply.missing[supply.open], rules.min_contact) + rules.turnaround
        self.order, self.fill_order = np.argsort(self.cost / self.weights, kind="stable"), longest_first(self.board)
        self.unit = float(np.quantile(self.weights, 0.25)) if len(self.weights) else 1.0
        self.most_value, self.most_met = int(self.weights.sum()), len(self.weights)
        self.most_busy, self.least_busy = bounds.most_busy_time(supply), bounds.least_busy_time(supply)
        self.front: list[Found] = []
        self.trace: list[tuple[int, int, int]] = []

    def search(self) -> None:
        self._keep(self._finished(np.empty((0, 3), np.int64)))
        if self.front[0].value < self.most_value:
            self._tighten_bounds()
            self._keep(self._finished(self._for_requirements(0.7).contacts))
        begun = self.budget.share()
        self._for_usage(begun + (1 - begun) * 0.8 if self.fills else 1, math.inf)
        for left, worth in ((3, 1.0), (2, 0.3), (1, 0.0)) if self.fills else ():
            begun = self.budget.share()
            self._for_usage(begun + (1 - begun) / left, worth)

    def _tighten_bounds(self) -> None:
        seconds = math.inf if self.budget.seconds == math.inf else max(0.1, self.budget.seconds / 10)
        self.most_value = self.most_met = bounds.most_value(self.supply, self.supply.weights, seconds)
        if (self.weights != 1).any():
            self.most_met = bounds.most_value(self.supply, np.ones_like(self.supply.weights), seconds)

    def _finished(self, contacts: Ints, sparing: bool = False) -> Found:
        """With every requirement that still fits, and then the idle time filled or the spare time cut."""
        load(self.board, contacts)
        extend(self.board, self.order, self.seeds, _NONE)
        if self.fills and not sparing:
            extend(self.board, _NONE, self.seeds, self.fill_order)
        else:
            trim_all(self.board)
        return Found(int(self.board.numbers[VALUE]), int(self.board.numbers[BUSY]), self.board.booked())

    def _keep(self, found: Found) -> None:
        ranked = sorted([*self.front, found], key=lambda one: one.merit(self.fills), reverse=True)
        self.front = ranked[:1]
        for one in ranked[1:] if self.fills else ():
            if one.busy > self.front[-1].busy:
                self.front.append(one)
        if not self.trace or self.trace[-1][1:] != self.front[0][:2]:
            self.trace.append((self.budget.spent, *self.front[0][:2]))

    def _anneal(self, start: Found, until: float, aim: Callable[[float], Aim], done: Callable[[Found], bool]) -> None:
        """Run until that share of the budget is used, or `done` of a schedule found. `aim` gets the stage, 0 to 1."""
        self.chains.restart(start.contacts)
        self.chains.run(0, aim(0), 0)  # compile on this thread, whose clock leaves that out
        begun, took = self.budget.share(), 0.0
        while (share := self.budget.share()) < until:
            before = working_time()
            round_ = self.chains.advance(aim((share - begun) / (until - begun)), self.budget.next_round(took))
            if any([done(found) for found in round_]):  # noqa: C419 (each must be seen)
                break
            took = working_time() - before

    def _for_requirements(self, until: float) -> Found:
        """Contacts are kept short, and station time has a price, which guides the search between equal counts."""
        best = self._finished(np.empty((0, 3), np.int64), sparing=True)
        # The price must leave long or lowly requirements worth their time, too.
        price = min(_TIME_PRICE / self.cost.mean(), 0.8 * np.quantile(self.weights / self.unit / self.cost, 0.02))

        def aim(stage: float) -> Aim:
            return Aim(1 / self.unit, 0.0, 0.0, -float(price) / FULL_PRICE, _cooled(_REQUIREMENT_HEAT, stage))

        def done(found: Found) -> bool:
            nonlocal best
            if found.value > best.value:
                self._keep(self._finished(found.contacts))
            best = max(best, found, key=lambda one: one.merit(False))
            return self.front[0].value >= self.most_value

        if self.front[0].value < self.most_value:
            self._anneal(best, until, aim, done)
        return best

    def _for_usage(self, until: float, worth: float) -> None:
        """`worth` is that of a typical requirement, in typical contacts' time. If it is infinite, none is given up."""
        start = self.front[0 if worth == math.inf else -1]
        if self.budget.is_late or self._is_at_usage_bound(start) or not len(self.supply.windows):
            return
        typical, latest = max(start.busy, 1) / max(len(start.contacts), 1), start
        per_value = min(worth * typical / self.unit, 1e18)
        fragment = max(0.0, _FRAGMENT_PRICE * typical - self.rules.turnaround)

        def aim(stage: float) -> Aim:
            heat = typical * _cooled(_USAGE_HEAT, stage)
            return Aim(float(per_value), 1.0 if self.fills else -1.0, -heat / 2 - fragment, 0.0, heat)

        def done(found: Found) -> bool:
            nonlocal latest
            self._keep(latest := found)
            return self._is_at_usage_bound(found)

        self._anneal(start, until, aim, done)
        for found in [latest] if latest is self.front[0] else [latest, self.front[0]]:
            self._keep(self._finished(found.contacts))

    def _is_at_usage_bound(self, found: Found) -> bool:
        if self.fills:
            return found.busy >= self.most_busy
        return found.value == self.weights.sum() and found.busy <= self.least_busy

    def answer(self, settings: dict[str, Any]) -> Plan:
        instance, supply, booked, best = self.instance, self.supply, self.rules.booked, self.front[0]
        schedules = [np.vstack([booked, self.board.schedule(found.contacts)]) for found in self.front]
        schedules = [schedule[np.lexsort((schedule[:, 1], schedule[:, 2]))] for schedule in schedules]
        scorer = PlainScorer(instance)
        unmet, was_met = Explainer(instance, self.rules)(schedules[0]), supply.missing == 0

        def priority(value: int) -> float:
            return round((value + int(supply.weights[was_met].sum())) * supply.weight_unit, 6)

        def usage(busy: int) -> float:
            kept = int(np.diff(booked[:, 2:].clip(0, instance.horizon)).sum())
            return 100 * (busy + kept) / (len(instance.stations) * instance.horizon)

        return Plan(
            schedules,
            np.array([scorer(schedule.tolist()) for schedule in schedules]),
            Bounded(len(was_met) - len(unmet), self.most_met + int(was_met.sum())),
            Bounded(priority(best.value), priority(self.most_value)),
            Bounded(usage(best.busy), usage(self.most_busy)),
            bool(best.value >= self.most_value and self._is_at_usage_bound(best)),
            unmet,
            self.budget.spent,
            self.budget.elapsed,
            [
                (moves, priority(value), usage(busy))
                for moves, value, busy in [*self.trace, (self.budget.spent, *best[:2])]
            ],
            instance,
            self.rules,
            settings,
        )


def _cooled(heat: tuple[float, float], stage: float) -> float:
    return heat[0] * (heat[1] / heat[0]) ** stage
