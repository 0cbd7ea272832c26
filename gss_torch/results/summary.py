"""A result in a few sentences, for the terminal and the report page alike."""

import statistics
from collections import Counter
from typing import Any

from gss_torch.model.clock import Clock
from gss_torch.model.contact import total_time
from gss_torch.model.instance import Instance
from gss_torch.model.labels import ALGORITHMS
from gss_torch.model.rules import Rules
from gss_torch.objectives.age import Age
from gss_torch.objectives.cost import Cost
from gss_torch.objectives.delivered import Delivered
from gss_torch.objectives.lost import Lost
from gss_torch.objectives.measure import hours
from gss_torch.objectives.objective import Floats
from gss_torch.objectives.paper import OBJECTIVES
from gss_torch.objectives.registry import MEASURES
from gss_torch.planner.explain.loss import LOSS_REASONS
from gss_torch.results import quantities
from gss_torch.results.assessment import Assessment
from gss_torch.results.front import Front
from gss_torch.rules.checker import Violation
from gss_torch.wording import counted


def describe_value(name: str, value: float) -> str:
    """The paper's objectives are in percent. Others may be of any size."""
    if name in OBJECTIVES:
        return f"{value:.2f}"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.5g}"


def describe_scores(outcome: Front, row: int) -> str:
    scores = dict(zip(outcome.scale.names, outcome.objectives[row], strict=True))
    if quantities.replace_the_papers(outcome):
        scores = quantities.headline(outcome.assessments[row])
    elif not quantities.is_trade_off(outcome):
        return ", ".join(f"{name} {describe_value(name, value)}" for name, value in scores.items())
    return ", ".join(f"{name} {MEASURES[name].amount(value)}" for name, value in scores.items())


def _describe_problem(outcome: Front) -> list[str]:
    """What sets it apart from the paper's."""
    if outcome.is_papers or quantities.is_trade_off(outcome):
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
    parts = ["one link per spacecraft" if rules.single_link else "several links per spacecraft allowed"]
    if rules.turnaround:
        parts.append(f"turnaround {clock.duration(rules.turnaround)}")
    if rules.min_contact > 1:
        parts.append(f"contacts of at least {clock.duration(rules.min_contact)}")
    if rules.tolerance:
        parts.append(f"shifts of up to {clock.duration(rules.tolerance)} are no change")
    if rules.keep:
        parts.append(f"{counted(len(rules.keep), 'booked contact')} kept")
    if rules.blocked:
        parts.append(f"stations blocked by {counted(len(rules.blocked), 'contact')} of others")
    return f"Rules: {', '.join(parts)}."


def summarise(outcome: Front) -> list[str]:
    rules = describe_rules(outcome.rules, outcome.instance.clock)
    if outcome.is_plan:
        return [*_of_plan(outcome), *_of_bounds(outcome), *_of_cap(outcome), *_of_changes(outcome), rules]
    if not outcome.is_search:
        return [*_describe_problem(outcome), *_of_requests(outcome), *_of_changes(outcome), rules]
    lines = _of_search(outcome) + _of_requests(outcome)
    return lines if outcome.rules == Rules() else [*lines, rules]


def describe_met(met: list[str], instance: Instance) -> str:
    return f"{'Requests' if instance.requests else 'Requirements'} met: {len(met):,} of {len(instance.requirements):,}."


def _of_requests(outcome: Front) -> list[str]:
    if not outcome.instance.requests:
        return []
    line = describe_met(outcome.assessments[outcome.recommended].met, outcome.instance)
    if outcome.is_search:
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
        violations = outcome.assessments[0].violations
        cause = f"has these violations: {describe_violations(violations)}" if violations else "is empty"
        lines.append(f"No schedule is flyable. That one is recommended, but {cause}.")
    elif row:
        lines.append(
            f"Flyable: {flyable} of them. The best is recommended: schedule {row}, "
            f"with {describe_scores(outcome, row)}."
        )
    else:
        lines.append(f"Flyable: {flyable} of them, including that one, which is recommended.")
    if settings["encoding"] == "paper":
        lines.append("For a good schedule that can be flown, use `gss-torch plan`.")
    return lines


def summarise_seeds(runs: list[dict[str, Any]]) -> list[str]:
    """From each seed's result.json."""
    settings, volumes = runs[0]["settings"], [run["hypervolume"] for run in runs]
    scale = next((run["objectives"] for run in runs if "objectives" in run), None)
    best = runs[volumes.index(max(volumes))]
    spread = f", deviation {statistics.stdev(volumes):.4f}" if len(runs) > 1 else ""
    lines = [
        f"{ALGORITHMS[settings['algorithm']]} on {runs[0]['instance']}, {counted(len(runs), 'seed')}: "
        f"{sum(run['evaluations'] for run in runs):,} evaluations in {sum(run['seconds'] for run in runs):.2f} s "
        f"({settings['engine']} engine, {_describe_means(settings)}).",
        f"Hypervolume: mean {statistics.fmean(volumes):.4f}{spread}, median {statistics.median(volumes):.4f}, "
        f"from {min(volumes):.4f} to {max(volumes):.4f} (seed {best['seed']}).",
        f"Seeds with a flyable recommended schedule: {sum(run['flyable'] for run in runs):,} of {len(runs):,}.",
    ]
    if any(run.get("objectives", scale) != scale for run in runs):
        lines.append(
            "Each seed set its own bounds, so these hypervolumes do not compare; give every objective its bounds."
        )
    return lines


def _of_plan(outcome: Front) -> list[str]:
    first = f"{counted(len(outcome.schedules[0]), 'contact')}, {_standing(outcome)}"
    took = f"after {outcome.facts['seconds']:.1f} s of planning"
    opening = f"Plan for {outcome.instance.name}: {first}, {took}."
    if not quantities.is_trade_off(outcome):
        return [opening]
    if len(outcome.schedules) == 1:
        return [opening, f"Objectives: {describe_scores(outcome, 0)}."]
    return [
        f"Front for {outcome.instance.name}: {counted(len(outcome.schedules), 'plan')}, {took}. "
        "None of them beats another.",
        f"They range over {', '.join(map(_describe_range, outcome.scale.names, outcome.objectives.T))}.",
        f"Plan 0 is the best found by {', then '.join(outcome.scale.names)}: {first}, "
        f"with {describe_scores(outcome, 0)}.",
    ]


def _standing(outcome: Front) -> str:
    if not outcome.flyable[0]:
        return "NOT flyable"
    if not outcome.facts["optimal"]:
        return "flyable"
    if quantities.is_trade_off(outcome):
        return f"flyable and proven optimal in {' and '.join(outcome.scale.names)}"
    return "flyable and proven optimal"


def _describe_range(name: str, values: Floats) -> str:
    measure = MEASURES[name]
    span = measure.amount(values.max())
    if measure.number(values.min()) != measure.number(values.max()):
        span = f"{measure.number(values.min())} to {span}"
    return f"{name} {span} ({'more' if measure.maximize else 'less'} is better)"


def _of_bounds(outcome: Front) -> list[str]:
    instance, bounds = outcome.instance, outcome.facts["bounds"]
    met, priority, usage = bounds["requirements"], bounds["priority"], bounds["usage"]
    lines = []
    if len(instance.requirements):
        lines.append(
            f"{'Requests' if instance.requests else 'Requirements'} met: {met['reached']:,} of "
            f"{len(instance.requirements):,} (upper bound {met['bound']:,})."
        )
    if (instance.priorities != 1).any():
        lines.append(
            f"Priority met: {priority['reached']:,.10g} of {instance.priorities.sum():,.10g} "
            f"(upper bound {priority['bound']:,.10g})."
        )
    if "hours" in bounds:
        lines.append(_of_hours(outcome.assessments[0], bounds["hours"]))
    if "delivered" in bounds:
        lines += _of_data(outcome.assessments[0], bounds["delivered"]["bound"])
    elif not quantities.is_trade_off(outcome):
        what = "Antenna" if instance.has_antennas else "Station"
        lines.append(f"{what} usage: {usage['reached']:.2f}% (upper bound {usage['bound']:.2f}%).")
    return lines


def _of_data(assessment: Assessment, bound: float) -> list[str]:
    delivered, lost, age = Delivered(), Lost(), Age()
    values = assessment.values(measure.name for measure in (delivered, lost, age))
    left = sum(account.left for account in assessment.service.accounts)
    lines = [
        f"Data delivered: {delivered.amount(values[delivered.name])} (upper bound {delivered.number(bound)}), "
        f"with {delivered.amount(left)} still on board. The mean wait on board is {age.amount(values[age.name])}."
    ]
    causes = sorted(zip(map(sum, zip(*assessment.losses, strict=True)), LOSS_REASONS, strict=True), reverse=True)
    shares = [
        f"{words} {amount / values[lost.name]:.0%}" for amount, words in causes if amount > values[lost.name] / 200
    ]
    lines.append(
        f"Data lost: {lost.amount(values[lost.name])} ({', '.join(shares)})." if shares else "No data is lost."
    )
    return lines


def _of_hours(assessment: Assessment, given: dict[str, float]) -> str:
    """All the time of the contacts, and the part of it that requests ask for as time."""
    problem = assessment.problem
    line = f"Contact time: {hours(problem, total_time(assessment.contacts)):,.2f} h."
    if wanted := hours(problem, problem.instance.wanted.sum()):
        line += (
            f" Of the {wanted:,.2f} h that requests ask for as time, {given['reached']:,.2f} h are given "
            f"(upper bound {given['bound']:,.2f} h)."
        )
    return line


def _of_cap(outcome: Front) -> list[str]:
    cap, assessment, cost = outcome.facts.get("settings", {}).get("max_cost"), outcome.assessments[0], Cost()
    if cap is None or not assessment.problem.has_costs:
        return []
    (spent,) = assessment.values([cost.name]).values()
    return [
        f"Cost: {cost.amount(spent)}, under a cap of {cost.amount(cap)}. The upper bounds take no account of the cap."
    ]


def _of_changes(outcome: Front) -> list[str]:
    changes = outcome.changes(outcome.recommended)
    return [f"Contacts, against the earlier plan: {changes.counts}."] if changes else []
