"""`plan`: from an instance and rules to the best flyable schedule found."""

import math
from typing import Any

import numpy as np

from gss_torch.booking.board import schedule_of
from gss_torch.booking.reasons import Explainer
from gss_torch.booking.records import GIVEN, PRIORITY, TIME
from gss_torch.booking.supply import Supply
from gss_torch.errors import InputError, check_number
from gss_torch.model.checking import check_booked
from gss_torch.model.clock import seconds_in
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.model.scores import PlainScorer
from gss_torch.planning.budget import Budget, Callback
from gss_torch.planning.priority_first import PriorityFirst
from gss_torch.planning.result import Bounded, Plan
from gss_torch.planning.workshop import Workshop

DEFAULT_SECONDS = 30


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
    """The best flyable schedule found: by the priority met, then by usage or the time wanted. It ends early at a bound.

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
    budget = Budget(seconds, evaluations, callback)
    workshop = Workshop(Supply(instance, rules), budget, seed)
    budget.reserve(2 * budget.elapsed)  # scoring and explaining a plan take about as long as setting up
    search = PriorityFirst(workshop, not only_required)
    search.search()
    settings = {
        "time_limit": None if time_limit is None else seconds,
        "evaluations": evaluations and int(evaluations),
        "seed": int(seed),
        "only_required": bool(only_required),
    }
    return _answer(search, settings)


def _answer(search: PriorityFirst, settings: dict[str, Any]) -> Plan:
    supply, budget, best = search.workshop.supply, search.workshop.budget, search.front[0].totals
    instance, rules = supply.instance, supply.rules
    schedules = [schedule_of(supply, found.contacts) for found in search.front]
    schedules = [schedule[np.lexsort((schedule[:, 1], schedule[:, 2]))] for schedule in schedules]
    scorer, unmet = PlainScorer(instance), Explainer(instance, rules)(schedules[0])
    outside = int((np.diff(supply.booked[:, 2:4]) - np.diff(supply.booked[:, 2:4].clip(0, instance.horizon))).sum())

    def priority(value: float) -> float:
        return round(float(value) * supply.weight_unit, 6)

    def usage(time: float) -> float:
        return 100 * (int(time) - outside) / (len(supply.turnarounds) * instance.horizon)

    hours = Bounded(*(float(time) * instance.clock.tick_seconds / 3600 for time in (best[GIVEN], search.most_given)))
    trace = [*search.trace, (budget.spent, best[PRIORITY], best[TIME])]
    return Plan(
        schedules,
        np.array([scorer(schedule.tolist()) for schedule in schedules]),
        Bounded(len(instance.requirements) - len(unmet), search.most_met),
        Bounded(priority(best[PRIORITY]), priority(search.most_priority)),
        Bounded(usage(best[TIME]), usage(search.most_busy)),
        search.is_optimal,
        unmet,
        budget.spent,
        budget.elapsed,
        [(moves, priority(value), usage(time)) for moves, value, time in trace],
        instance,
        rules,
        settings,
        hours=hours if instance.requests else None,
    )
