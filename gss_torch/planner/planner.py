"""`plan`: from an instance and rules to the best flyable schedule found."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gss_torch.booking.board import schedule_of
from gss_torch.booking.reasons import Explainer
from gss_torch.booking.records import GIVEN, PRIORITY, TIME
from gss_torch.booking.supply import Supply
from gss_torch.errors import InputError, check_choice, check_number, warn
from gss_torch.model.clock import seconds_in
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.measures import MEASURES, Measures
from gss_torch.model.rules import Rules, states_links
from gss_torch.model.service import Service
from gss_torch.objectives.objective import PAPER, Floats, Objective, Scale
from gss_torch.objectives.paper import PlainScorer
from gss_torch.planner.archive import front_of
from gss_torch.planner.budget import Budget, Callback
from gss_torch.planner.priority_first import PriorityFirst
from gss_torch.planner.replanning import Moment, carry_over, open_earlier, rules_of
from gss_torch.planner.result import Bounded, Plan
from gss_torch.planner.trade_offs import TradeOffs
from gss_torch.planner.workshop import Workshop
from gss_torch.rules.checker import check_booked

DEFAULT_SECONDS = 30
_MOST_OBJECTIVES = 4


def plan(
    instance: Instance,
    rules: Rules | None = None,
    *,
    time_limit: float | str | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    only_required: bool = False,
    callback: Callback | None = None,
    objectives: Sequence[str] | str | None = None,
    max_cost: float | None = None,
    earlier: Any = None,
    freeze_before: Moment | None = None,
) -> Plan:
    """The best flyable schedule found: by the priority met, then by usage or the time wanted. It ends early at a bound.

    Args:
        rules: by default, one link per spacecraft and no other rule; or an earlier result's, with its booked contacts.
        time_limit: seconds, or a duration such as "2m". With no budget of either kind it is 30 seconds.
        evaluations: a budget in moves, under which a seed always gives the same plan.
        only_required: book as little time as possible, instead of as much.
        callback: gets the share of the budget spent, and ends the search by returning True.
        objectives: one to four of the operators' objectives, for a front whose first plan is the best in that order.
        max_cost: the most that a plan may cost, with its booked contacts.
        earlier: the plan to change as little as possible: a result, a folder, a schedule's file, or an array.
        freeze_before: text, a datetime or a tick. Earlier contacts that start before it stay, and no new one does.
    """
    if not isinstance(instance, Instance) or not len(instance.requirements):
        raise InputError("expected an instance with requirements; use gss_torch.load_instance")
    check_number("seed", seed, 0, 2**64 - 1, whole=True)
    if evaluations is not None:
        check_number("evaluations", evaluations, 1, 2**62, whole=True)
    seconds = (
        seconds_in("time_limit", time_limit) if time_limit is not None else math.inf if evaluations else DEFAULT_SECONDS
    )
    if earlier is None and freeze_before is not None:
        raise InputError("freeze_before needs the plan whose contacts are to stay; give it as earlier")
    source = None if earlier is None else open_earlier(earlier, instance, freeze_before)
    if rules is not None and not states_links(rules):
        warn(
            "these rules let a spacecraft use several stations at once, which plan does not without rules; "
            "say which you mean with Rules(single_link=True) or Rules(single_link=False)"
        )
    inherits, rules = rules is None, rules or rules_of(source)
    if source:
        instance, rules = carry_over(source, instance, rules, inherits)
    check_booked(instance, rules)
    names = check_objectives(objectives, Service(instance, rules), bool(source or rules.earlier))
    if max_cost is not None:
        check_number("max_cost", max_cost, 0, 10**15)
        if not Service(instance, rules).has_costs:
            warn("max_cost has no effect, since no station has a cost")
    budget = Budget(seconds, evaluations, callback)
    workshop = Workshop(Supply(instance, rules), budget, seed, names, math.inf if max_cost is None else max_cost)
    budget.reserve(2 * budget.elapsed)  # scoring and explaining a plan take about as long as setting up
    search = TradeOffs(workshop, names, not only_required) if names else PriorityFirst(workshop, not only_required)
    search.search()
    settings: dict[str, Any] = {
        "time_limit": None if time_limit is None else seconds,
        "evaluations": evaluations and int(evaluations),
        "seed": int(seed),
        "only_required": bool(only_required),
    }
    settings |= {"objectives": names} if names else {}
    found = _answer(search, settings | ({} if max_cost is None else {"max_cost": float(max_cost)}))
    return replace(found, earlier=source.history) if source else found


def check_objectives(given: Sequence[str] | str | None, service: Service, has_earlier: bool) -> list[str]:
    """Their names. With none, a plan that replaces another ranks by priority and changes."""
    if given is None:
        return ["priority", "changes"] if has_earlier else []
    names = [
        name.strip() if isinstance(name, str) else name
        for name in (given.split(",") if isinstance(given, str) else given)
    ]
    for name in names:
        check_choice("objective", name, MEASURES)
    if not 1 <= len(set(names)) == len(names) <= _MOST_OBJECTIVES:
        raise InputError(f"objectives must be one to {_MOST_OBJECTIVES} different ones of {', '.join(MEASURES)}")
    if "changes" in names and not has_earlier:
        raise InputError("the objective changes needs an earlier plan; give one with --from")
    for name, has_data, what in (("cost", service.has_costs, "cost"), ("volume", service.has_rates, "rate")):
        if name in names and not has_data:
            warn(f"every plan has a {name} of 0, since no station has a {what}")
    return names


def _front(schedules: list[Ints], names: list[str], instance: Instance, rules: Rules) -> tuple[Ints, Floats, Scale]:
    """The rows that are a front by the plain definitions, which have the last word, with their values."""
    measures, signs = Measures(instance, rules), np.array([1 if MEASURES[name] else -1 for name in names])
    values = np.array([list(measures(schedule, names).values()) for schedule in schedules])
    order = np.lexsort(-(values * signs).round(9).T[::-1])
    kept = order[front_of((values * signs).round(9)[order], len(schedules))]
    objectives = [Objective(name, None, MEASURES[name]) for name in names]
    # A margin beyond the worst plans lets the extremes count in the hypervolume.
    low, high = values[kept].min(axis=0), values[kept].max(axis=0)
    low, high = low - (signs > 0) * (high - low) / 10, high + (signs < 0) * (high - low) / 10
    scale = Scale([one.within(*ends) for one, *ends in zip(objectives, low.tolist(), high.tolist(), strict=True)])
    return kept, values[kept], scale


def _answer(search: PriorityFirst | TradeOffs, settings: dict[str, Any]) -> Plan:
    supply, budget, best = search.workshop.supply, search.workshop.budget, search.front[0].totals
    instance, rules = supply.instance, supply.rules
    schedules = [schedule_of(supply, found.contacts) for found in search.front]
    schedules = [schedule[np.lexsort((schedule[:, 1], schedule[:, 2]))] for schedule in schedules]
    if isinstance(search, TradeOffs):
        rows, values, scale = _front(schedules, list(search.names), instance, rules)
        schedules, best = [schedules[row] for row in rows], search.front[rows[0]].totals
    else:
        scorer = PlainScorer(instance)
        values, scale = np.array([scorer(schedule.tolist()) for schedule in schedules]), PAPER
    unmet = Explainer(instance, rules, settings)(schedules[0])
    outside = int((np.diff(supply.booked[:, 2:4]) - np.diff(supply.booked[:, 2:4].clip(0, instance.horizon))).sum())

    def priority(value: float) -> float:
        return round(supply.priority_of(value), 6)

    def usage(time: float) -> float:
        return 100 * (int(time) - outside) / (len(supply.turnarounds) * instance.horizon)

    hours = Bounded(
        *(float(time) * instance.clock.tick_seconds / 3600 for time in (best[GIVEN], search.ceilings.given))
    )
    trace = [*search.trace, (budget.spent, best[PRIORITY], best[TIME])]
    return Plan(
        schedules,
        values,
        Bounded(len(instance.requirements) - len(unmet), search.ceilings.met),
        Bounded(priority(best[PRIORITY]), priority(search.ceilings.priority)),
        Bounded(usage(best[TIME]), max(min(usage(search.ceilings.busy), 100), usage(best[TIME]))),
        search.is_optimal,
        unmet,
        budget.spent,
        budget.elapsed,
        [(moves, priority(value), usage(time)) for moves, value, time in trace],
        instance,
        rules,
        settings,
        scale,
        hours=hours if instance.requests else None,
    )
