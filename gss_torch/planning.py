"""`plan`: from an instance and rules to the best flyable schedule found."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gss_torch.errors import InputError, check_choice, check_number, warn
from gss_torch.model import limits
from gss_torch.model.clock import seconds_in
from gss_torch.model.contact import START, STATION, total_time
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.problem import Problem
from gss_torch.model.rules import Rules, states_links
from gss_torch.objectives.measure import Measure, hours
from gss_torch.objectives.objective import PAPER, Floats, Objective, Scale
from gss_torch.objectives.paper import PlainScorer
from gss_torch.objectives.registry import MEASURES, measured
from gss_torch.planner.archive import best_first, front_of
from gss_torch.planner.budget import Budget, Callback
from gss_torch.planner.candidates import Candidates
from gss_torch.planner.context import Context, Progress
from gss_torch.planner.data.search import DataLast
from gss_torch.planner.fronts import FrontSearch, followed_totals
from gss_torch.planner.priority_first import PriorityFirst
from gss_torch.planner.solution import Solution
from gss_torch.planner.state.building import schedule_of
from gss_torch.planner.state.totals import DELIVERED, GIVEN, KEPT, PRIORITY, TIME
from gss_torch.replanning.carrying_over import carry_over, rules_of
from gss_torch.replanning.earlier import Moment, open_earlier
from gss_torch.results.front import Front, versions
from gss_torch.results.plan import Plan
from gss_torch.rules.checker import check_booked
from gss_torch.rules.service import Service
from gss_torch.wording import counted, option

DEFAULT_SECONDS = 30
REPEATABLE_WORKERS = 2  # under a budget in moves, whatever the machine
_MOST_OBJECTIVES = 4
_MARGIN = 0.1  # of an objective's range, beyond its worst plan, which lets the extremes count in the hypervolume
_DECIMALS = 9  # to which plans' values are compared

Search = PriorityFirst | DataLast | FrontSearch


def plan(
    instance: Instance,
    rules: Rules | None = None,
    *,
    time_limit: float | str | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    only_required: bool = False,
    callback: Callback | None = None,
    objectives: Sequence[str] | str | None = None,
    max_cost: float | None = None,
    earlier: Any = None,
    freeze_before: Moment | None = None,
    max_changes: int | None = None,
    tolerance: str | int | None = None,
) -> Plan:
    """Find the best schedule that can be flown.

    Plans rank by the priority of the requirements that they meet, and then by station usage, or by the time that
    requests want. With data on board, the data delivered and then the least contact time take the place of
    usage. The search ends early if it proves its plan to be the best.

    Args:
        instance: What to plan.
        rules: By default, one link for each spacecraft and no other rule; or those of the `earlier` result.
        time_limit: Seconds, or a duration such as "2m". With no budget of either kind it is 30 seconds.
        evaluations: A budget in moves, under which a seed and a number of workers always give the same plan.
        seed: Of the random numbers.
        workers: How many threads search. By default there is one for each processor, or two with `evaluations`.
        only_required: Book as little time as possible, instead of as much.
        callback: Gets the share of the budget that is spent, and ends the search by returning True.
        objectives: One to four of the operators' objectives, for a front whose first plan is the best in that order.
        max_cost: The most that a plan may cost, with its booked contacts.
        earlier: The plan to change as little as possible: a result, a folder, a table of contacts, or an array.
        freeze_before: Text, a datetime or a tick. Earlier contacts that start before it stay, and no new one does.
        max_changes: The most earlier contacts that may be moved or dropped. `changes` is then always an objective.
        tolerance: A duration such as "30s", or ticks, by which an earlier contact may shift and still count as kept.

    Returns:
        The plan, with its bounds and the reasons for what it leaves unmet.

    Raises:
        InputError: If an argument is out of range, or contacts that must stay break the rules or a cap.

    Examples:
        >>> import gss_torch as gss
        >>> plan = gss.plan(gss.load_instance("instances/one-day"), evaluations=2000)
        >>> plan.requirements.reached == len(plan.instance.requirements) - len(plan.unmet)
        True
    """
    if not isinstance(instance, Instance) or not (len(instance.requirements) or instance.has_data):
        raise InputError("expected an instance with requirements or data; use gss_torch.load_instance")
    check_number("seed", seed, 0, 2**64 - 1, whole=True)
    if evaluations is not None:
        check_number("evaluations", evaluations, 1, 2**62, whole=True)
    seconds, workers = _seconds(time_limit, evaluations), _workers(workers, evaluations)
    if earlier is None and freeze_before is not None:
        raise InputError("freeze_before needs the plan whose contacts are to stay; give it as earlier")
    source = None if earlier is None else open_earlier(earlier, instance, freeze_before)
    if rules is not None and not states_links(rules):
        warn(
            "these rules let a spacecraft use several stations at once, which plan does not without rules; "
            "say which you mean with Rules(single_link=True) or Rules(single_link=False)"
        )
    inherits_rules, rules = rules is None, rules or rules_of(source)
    if tolerance is not None:
        rules = replace(rules, tolerance=instance.clock.ticks(tolerance))
    if source:
        instance, rules = carry_over(source, instance, rules, inherits_rules)
    elif not rules.earlier and (tolerance is not None or max_changes is not None):
        raise InputError("max_changes and tolerance need the plan that is to be changed; give it as earlier")
    check_booked(instance, rules)
    problem = Problem(instance, rules)
    measures = _measures(objectives, problem, has_earlier=bool(source or rules.earlier))
    most_cost, least_kept = _most_cost(max_cost, problem), _least_kept(max_changes, problem)
    if max_changes is not None and MEASURES["changes"] not in measures:
        measures = _measures([*(measure.name for measure in measures), "changes"], problem, has_earlier=True)

    budget = Budget(seconds, evaluations, callback)
    followed = followed_totals(measures)
    context = Context(
        Candidates(problem),
        budget,
        seed=seed,
        workers=workers,
        followed=followed,
        most_cost=most_cost,
        least_kept=least_kept,
    )
    _check_changes(context.keepable, least_kept, max_changes, "the new tables force")
    budget.reserve(2 * budget.elapsed)  # scoring and explaining a plan take about as long as setting up
    search = _strategy(context, measures, only_required)
    search.search()
    _check_changes(int(search.front[0].totals[KEPT]), least_kept, max_changes, "every plan that was found has")

    settings: dict[str, Any] = {
        "time_limit": None if time_limit is None else seconds,
        "evaluations": None if evaluations is None else int(evaluations),
        "seed": int(seed),
        "workers": workers,
        "only_required": bool(only_required),
    }
    if measures:
        settings["objectives"] = [measure.name for measure in measures]
    if max_cost is not None:
        settings["max_cost"] = float(max_cost)
    if max_changes is not None:
        settings["max_changes"] = int(max_changes)
    schedules = [_schedule(context, solution) for solution in search.front]
    rows, values, scale = _ranked(problem, schedules, measures)
    facts = _facts(search, search.front[rows[0]], schedules[rows[0]], settings, scale.hypervolume(values))
    history = source.history if source else None
    return Plan(Front(instance, rules, [schedules[row] for row in rows], facts, values, scale, earlier=history))


def _seconds(time_limit: float | str | None, evaluations: int | None) -> float:
    if time_limit is not None:
        return seconds_in("time_limit", time_limit)
    return math.inf if evaluations else DEFAULT_SECONDS


def _workers(workers: int | None, evaluations: int | None) -> int:
    if workers is not None:
        check_number(option("--workers", "workers"), workers, 1, limits.WORKERS, whole=True)
        return int(workers)
    if evaluations is not None:
        return REPEATABLE_WORKERS
    processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(processors or 1, limits.WORKERS)


def _measures(given: Sequence[str] | str | None, problem: Problem, has_earlier: bool) -> list[Measure]:
    """With none given, a plan that replaces another ranks by priority and then by changes."""
    if given is None:
        return [MEASURES["priority"], MEASURES["changes"]] if has_earlier else []
    listed = given.split(",") if isinstance(given, str) else given
    names = [name.strip() if isinstance(name, str) else name for name in listed]
    for name in names:
        check_choice("objective", name, MEASURES)
    if not 1 <= len(set(names)) == len(names) <= _MOST_OBJECTIVES:
        raise InputError(f"objectives must be one to {_MOST_OBJECTIVES} different ones of {', '.join(MEASURES)}")
    measures = [MEASURES[name] for name in names]
    for measure in measures:
        if measure.needs_earlier_plan and not has_earlier:
            raise InputError(
                f"the objective {measure.name} needs an earlier plan; give one with {option('--from', 'earlier=')}"
            )
        if why := measure.missing_data(problem):
            warn(f"every plan has a {measure.name} of 0, since {why}")
    return measures


def _most_cost(max_cost: float | None, problem: Problem) -> float:
    if max_cost is None:
        return math.inf
    check_number("max_cost", max_cost, 0, limits.AMOUNT)
    if not problem.has_costs:
        warn("max_cost has no effect, since no station has a cost")
    return max_cost


def _least_kept(max_changes: int | None, problem: Problem) -> int:
    """Of the earlier contacts that are not booked."""
    if max_changes is None:
        return 0
    check_number(option("--max-changes", "max_changes"), max_changes, 0, 2**31, whole=True)
    return max(int(measured(problem, problem.booked, ["changes"])["changes"]) - max_changes, 0)


def _check_changes(kept: int, least_kept: int, max_changes: int | None, cause: str) -> None:
    if max_changes is not None and kept < least_kept:
        raise InputError(
            f"{cause} at least {counted(max_changes + least_kept - kept, 'change')}, which is above the cap of "
            f"{max_changes:,}; raise it, or let contacts shift with {option('--tolerance', 'tolerance=')}"
        )


def _strategy(context: Context, measures: Sequence[Measure], only_required: bool) -> Search:
    if measures:
        return FrontSearch(context, measures, fills=not only_required)
    if context.problem.instance.has_data and not only_required:
        return DataLast(context)
    return PriorityFirst(context, fills=not only_required)


def _schedule(context: Context, solution: Solution) -> Ints:
    schedule = schedule_of(context.candidates, solution.contacts)
    return schedule[np.lexsort((schedule[:, STATION], schedule[:, START]))]


def _ranked(problem: Problem, schedules: list[Ints], measures: Sequence[Measure]) -> tuple[Ints, Floats, Scale]:
    """The rows that are a front by the plain definitions, which have the last word; their values; and their scale."""
    if not measures:
        scorer = PlainScorer(problem.instance)
        return np.arange(len(schedules)), np.array([scorer(schedule.tolist()) for schedule in schedules]), PAPER
    names = [measure.name for measure in measures]
    values = np.array([list(measured(problem, schedule, names).values()) for schedule in schedules])
    points = (values * [1 if measure.maximize else -1 for measure in measures]).round(_DECIMALS)
    order = best_first(points)
    rows = order[front_of(points[order], len(schedules))]
    return rows, values[rows], Scale(list(map(_with_bounds, measures, values[rows].T)))


def _with_bounds(measure: Measure, values: Floats) -> Objective:
    objective, low, high = Objective(measure.name, None, measure.maximize), float(values.min()), float(values.max())
    if measure.maximize:
        return objective.within(low - _MARGIN * (high - low), high)
    return objective.within(low, high + _MARGIN * (high - low))


def _facts(
    search: Search, best: Solution, schedule: Ints, settings: dict[str, Any], hypervolume: float
) -> dict[str, Any]:
    """What result.json says of the search. `schedule` is that of the `best` solution."""
    context, bounds, totals = search.context, search.bounds, best.totals
    problem, horizon = context.problem, context.problem.instance.horizon
    priority = context.candidates.weights.priority_of
    inside = sum(max(0, min(one.end, horizon) - max(one.start, 0)) for one in problem.booked)
    outside = total_time(problem.booked) - inside

    def usage(time: float) -> float:
        return 100 * (int(time) - outside) / (len(problem.antennas) * horizon)

    met = int(Service(problem, problem.completed(schedule)).met.sum())
    reached_and_bound: dict[str, tuple[float, float]] = {
        "requirements": (met, bounds.met),
        "priority": (priority(totals[PRIORITY]), priority(bounds.priority)),
        "usage": (usage(totals[TIME]), max(min(usage(bounds.time), 100), usage(totals[TIME]))),
    }
    if problem.has_requests:
        reached_and_bound["hours"] = float(hours(problem, totals[GIVEN])), float(hours(problem, bounds.given))
    if problem.instance.has_data:
        unit = float(context.state.header["data_unit"][0])
        delivered = float(totals[DELIVERED] * unit)
        reached_and_bound["delivered"] = delivered, max(bounds.delivered * unit, delivered)
    trace = [*context.trace, Progress(context.budget.spent, totals[PRIORITY], totals[TIME])]
    return {
        "command": "plan",
        "settings": settings,
        "seed": settings["seed"],
        "versions": versions(),
        "evaluations": context.budget.spent,
        "seconds": context.budget.elapsed,
        "hypervolume": hypervolume,
        "optimal": search.is_optimal,
        "bounds": {name: {"reached": reached, "bound": bound} for name, (reached, bound) in reached_and_bound.items()},
        "trace": [
            {"evaluations": point.moves, "priority": priority(point.priority), "usage": usage(point.time)}
            for point in trace
        ],
    }
