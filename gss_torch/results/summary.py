"""A result in a few sentences, for the terminal and the report page alike."""

import statistics
from collections import Counter
from typing import Any

from gss_torch.model.clock import Clock
from gss_torch.model.instance import Instance
from gss_torch.model.labels import ALGORITHMS
from gss_torch.model.measures import Measures
from gss_torch.model.rules import Rules
from gss_torch.objectives.paper import OBJECTIVES
from gss_torch.results import quantities as figures
from gss_torch.results.front import Front
from gss_torch.rules.checker import Violation
from gss_torch.wording import counted


def describe_value(name: str, value: float) -> str:
    """The paper's objectives are in percent. Others may be of any size."""
    return f"{value:.2f}" if name in OBJECTIVES else f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.5g}"


def describe_scores(outcome: Front, row: int) -> str:
    if figures.replace_the_papers(outcome):
        return ", ".join(
            f"{name} {figures.amount(name, value)}" for name, value in figures.headline(outcome, row).items()
        )
    scores = zip(outcome.scale.names, outcome.objectives[row], strict=True)
    describe = figures.amount if figures.is_trade_off(outcome) else describe_value
    return ", ".join(f"{name} {describe(name, value)}" for name, value in scores)


def _describe_problem(outcome: Front) -> list[str]:
    """What sets it apart from the paper's."""
    if outcome.is_papers or figures.is_trade_off(outcome):
        return []
    aims = []
    for one in outcome.scale.objectives:
        low, high = (describe_value("", bound) for bound in one.bounds or (0, 1))
        aims.append(f"{'more' if one.maximize else 'less'} {one.name} ({low} to {high})")
    lines = [f"Objectives, with their bounds: {', '.join(aims)}."]
    if outcome.excess is None:
        return lines
    excess = zip(outcome.constraints, outcome.excess[outcome.recommended], strict=True)
    if broken := [f"{name} by {describe_value('', value)}" for name, value in excess if value]:
        return [*lines, f"No schedule is feasible. The recommended one violates {', '.join(broken)}."]
    return [*lines, f"Every schedule keeps the constraints: {', '.join(outcome.constraints)}."]


def describe_violations(violations: list[Violation]) -> str:
    return ", ".join(f"{count:,} {rule}" for rule, count in Counter(one.rule for one in violations).most_common())


def describe_rules(rules: Rules, clock: Clock) -> str:
    parts = [
        "one link per spacecraft" if rules.single_link else "several links per spacecraft allowed",
        f"turnaround {clock.duration(rules.turnaround)}" * (rules.turnaround > 0),
        f"contacts of at least {clock.duration(rules.min_contact)}" * (rules.min_contact > 1),
        f"{counted(len(rules.keep), 'booked contact')} kept" * bool(rules.keep),
        f"stations blocked by {counted(len(rules.blocked), 'contact')} of others" * bool(rules.blocked),
    ]
    return f"Rules: {', '.join(filter(None, parts))}."


def summarise(outcome: Front) -> list[str]:
    facts, rules = outcome.facts, describe_rules(outcome.rules, outcome.instance.clock)
    if facts.get("command") == "plan":
        return [*_of_plan(outcome), *_of_cap(outcome), *_of_changes(outcome), rules]
    if facts.get("command") == "run":
        return _of_search(outcome) + _of_requests(outcome) + [rules] * (outcome.rules != Rules())
    return [*_describe_problem(outcome), *_of_requests(outcome), *_of_changes(outcome), rules]


def describe_met(met: list[str], instance: Instance) -> str:
    return f"{'Requests' if instance.requests else 'Requirements'} met: {len(met):,} of {len(instance.requirements):,}."


def _of_requests(outcome: Front) -> list[str]:
    if not outcome.instance.requests:
        return []
    line = describe_met(outcome.met(outcome.recommended), outcome.instance)
    if outcome.facts.get("command") == "run":
        line += " That counts flyable contacts and all of a request's terms; the paper's `requirements` does not."
    return [line]


def _describe_means(settings: dict[str, Any]) -> str:
    return ", ".join(filter(None, [f"{settings['backend']} back end", settings["device"], settings.get("mode")]))


def _of_search(outcome: Front) -> list[str]:
    facts, settings, row = outcome.facts, outcome.facts["settings"], outcome.recommended
    flyable = sum(flies and len(one) > 0 for flies, one in zip(outcome.flyable, outcome.schedules, strict=True))
    lines = [
        f"{ALGORITHMS[settings['algorithm']]} on {outcome.instance.name}: {facts['evaluations']:,} evaluations in "
        f"{facts['seconds']:.2f} s ({_describe_means(settings)}).",
        *_describe_problem(outcome),
        f"Hypervolume {facts['hypervolume']:.4f}, from a front of {counted(len(outcome.schedules), 'schedule')}.",
        f"Best weighted score: schedule 0, with {describe_scores(outcome, 0)}.",
    ]
    if not flyable:
        cause = (
            "is empty" if outcome.flyable[0] else f"has these violations: {describe_violations(outcome.violations[0])}"
        )
        lines.append(f"No schedule is flyable. That one is recommended, but {cause}.")
    elif row:
        lines.append(
            f"Flyable: {flyable} of them. The best is recommended: schedule {row}, "
            f"with {describe_scores(outcome, row)}."
        )
    else:
        lines.append(f"Flyable: {flyable} of them, including that one, which is recommended.")
    return lines + ["For a good schedule that can be flown, use `gss-torch plan`."] * (settings["encoding"] == "paper")


def summarise_seeds(runs: list[dict[str, Any]]) -> list[str]:
    """From each seed's result.json."""
    settings, volumes = runs[0]["settings"], [run["hypervolume"] for run in runs]
    scale = next((run["objectives"] for run in runs if "objectives" in run), None)
    best = runs[volumes.index(max(volumes))]
    spread = f", deviation {statistics.stdev(volumes):.4f}" if len(runs) > 1 else ""
    return [
        f"{ALGORITHMS[settings['algorithm']]} on {runs[0]['instance']}, {counted(len(runs), 'seed')}: "
        f"{sum(run['evaluations'] for run in runs):,} evaluations in {sum(run['seconds'] for run in runs):.2f} s "
        f"({settings['engine']} engine, {_describe_means(settings)}).",
        f"Hypervolume: mean {statistics.fmean(volumes):.4f}{spread}, median {statistics.median(volumes):.4f}, "
        f"from {min(volumes):.4f} to {max(volumes):.4f} (seed {best['seed']}).",
        f"Seeds with a flyable recommended schedule: {sum(run['flyable'] for run in runs):,} of {len(runs):,}.",
        *["Each seed set its own bounds, so these hypervolumes do not compare; give every objective its bounds."]
        * any(run.get("objectives", scale) != scale for run in runs),
    ]


def _of_plan(outcome: Front) -> list[str]:
    facts, instance = outcome.facts, outcome.instance
    met, priority, usage = (facts["bounds"][name] for name in ("requirements", "priority", "usage"))
    is_trade_off = figures.is_trade_off(outcome)
    proven = "flyable and proven optimal" + f" in {' and '.join(outcome.scale.names)}" * is_trade_off
    verdict = "NOT flyable" if not outcome.flyable[0] else proven if facts["optimal"] else "flyable"
    first = f"{counted(len(outcome.schedules[0]), 'contact')}, {verdict}"
    took = f"after {facts['seconds']:.1f} s of planning"
    if is_trade_off and len(outcome.schedules) > 1:
        opening = _of_front(outcome, first, took)
    else:
        opening = [f"Plan for {instance.name}: {first}, {took}."]
        opening += [f"Objectives: {describe_scores(outcome, 0)}."] * is_trade_off
    lines = [
        *opening,
        f"{'Requests' if instance.requests else 'Requirements'} met: {met['reached']:,} of "
        f"{len(instance.requirements):,} (upper bound {met['bound']:,}).",
        f"Priority met: {priority['reached']:,.10g} of {instance.priorities.sum():,.10g} (upper bound "
        f"{priority['bound']:,.10g})." * bool((instance.priorities != 1).any()),
        _of_hours(outcome),
        f"{'Antenna' if instance.has_antennas else 'Station'} usage: {usage['reached']:.2f}% "
        f"(upper bound {usage['bound']:.2f}%)." * (not is_trade_off),
    ]
    return list(filter(None, lines))


def _of_hours(outcome: Front) -> str:
    """All the time of the contacts, and the part of it that requests ask for as time."""
    hours, instance = outcome.facts["bounds"].get("hours"), outcome.instance
    if not hours:
        return ""
    total = Measures(instance, outcome.rules).time(outcome.schedules[0])
    wanted = instance.wanted.sum() * instance.clock.tick_seconds / 3600
    line = f"Contact time: {total:,.2f} h."
    if wanted:
        line += (
            f" Of the {wanted:,.2f} h that requests ask for as time, {hours['reached']:,.2f} h are given "
            f"(upper bound {hours['bound']:,.2f} h)."
        )
    return line


def _of_front(outcome: Front, first: str, took: str) -> list[str]:
    ranges = []
    for one, values in zip(outcome.scale.objectives, outcome.objectives.T, strict=True):
        low, high = figures.number(one.name, values.min()), figures.number(one.name, values.max())
        span = f"{low} to " * (low != high) + figures.amount(one.name, values.max())
        ranges.append(f"{one.name} {span} ({'more' if one.maximize else 'less'} is better)")
    return [
        f"Front for {outcome.instance.name}: {counted(len(outcome.schedules), 'plan')}, {took}. "
        "None of them beats another.",
        f"They range over {', '.join(ranges)}.",
        f"Plan 0 is the best found by {', then '.join(outcome.scale.names)}: {first}, "
        f"with {describe_scores(outcome, 0)}.",
    ]


def _of_cap(outcome: Front) -> list[str]:
    cap = outcome.facts.get("settings", {}).get("max_cost")
    measures = Measures(outcome.instance, outcome.rules)
    if cap is None or not measures.service.has_costs:
        return []
    cost = measures.cost(outcome.schedules[0])
    return [
        f"Cost: {figures.amount('cost', cost)}, under a cap of {figures.amount('cost', cap)}. "
        "The upper bounds take no account of the cap."
    ]


def _of_changes(outcome: Front) -> list[str]:
    changes = outcome.changes(outcome.recommended)
    return [f"Contacts, against the earlier plan: {changes.counts}."] if changes else []
