"""`score`: what anyone's schedule achieves, and each rule that it breaks."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from gss_torch.errors import InputError, warn
from gss_torch.files.formats.schedules import is_id_table, read_schedule, schedule_from_ids
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.rules import Rules, states_links
from gss_torch.objectives.paper import OBJECTIVES, PlainScorer, weighted
from gss_torch.objectives.registry import MEASURES
from gss_torch.replanning.carrying_over import carry_over
from gss_torch.replanning.earlier import Moment, open_earlier
from gss_torch.results.assessment import Assessment
from gss_torch.results.counts import count_read
from gss_torch.results.result import Result
from gss_torch.rules.checker import RuleChecker, check_booked
from gss_torch.wording import counted, option

IN_THE_RULES = "rules"  # the place of a booked contact that the schedule lacks


class Verdict(Mapping[str, Any]):
    """What `score` finds. All that `gss-torch score --json` prints is an attribute, and an item too.

    So each objective is there by its name, as `verdict.cost` or `verdict["cost"]`.

    Attributes:
        broken: A line for each time that a rule is broken, which starts with the rule's name.
        flyable: Whether there is none.
        violations: The same as dicts of `rule`, `place` and `message`.
        met: The names of the requirements that are met by contacts that could be flown.
    """

    flyable: bool
    violations: list[dict[str, str]]
    met: list[str]

    def __init__(self, assessment: Assessment, places: list[str], read: dict[str, int]) -> None:
        self.assessment, self.read = assessment, read
        self.flyable, self.contacts, self.met = assessment.is_flyable, len(assessment.schedule), assessment.met
        self.violations = [
            {"rule": rule, "place": IN_THE_RULES if row is None else places[row], "message": message}
            for rule, row, message in assessment.violations
        ]
        self.broken = [f"{rule}: {message}" for rule, _, message in assessment.violations]

    @cached_property
    def _papers(self) -> dict[str, float | None]:
        instance = self.assessment.problem.instance
        values = PlainScorer(instance)(self.assessment.schedule.tolist())
        scores: dict[str, float | None] = dict(zip(OBJECTIVES, values, strict=True), weighted=float(weighted(values)))
        return scores if len(instance.requirements) else scores | {"requirements": None, "weighted": None}

    def __iter__(self) -> Iterator[str]:
        return iter([*OBJECTIVES, "weighted", *MEASURES, "flyable", "contacts", "met", "violations", "read"])

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __getitem__(self, name: str) -> Any:
        if name in MEASURES:
            return self.assessment.values([name])[name]
        if name in (*OBJECTIVES, "weighted"):
            return self._papers[name]
        if name in (*self, "broken"):
            return getattr(self, name)
        raise KeyError(name)

    def __getattr__(self, name: str) -> Any:
        if name in (*MEASURES, *OBJECTIVES, "weighted"):
            return self[name]
        raise AttributeError(f"a verdict has no {name!r}; it has broken, {', '.join(self)}")

    def __repr__(self) -> str:
        state = "flyable" if self.flyable else f"NOT flyable, with {counted(len(self.broken), 'violation')}"
        requirements = len(self.assessment.problem.instance.requirements)
        met = f"{len(self.met):,} of {requirements:,} requirements met"
        return f"<Verdict: {counted(self.contacts, 'contact')}, {state}; {met}>"


def score(
    instance: Instance,
    contacts: Any,
    rules: Rules | None = None,
    *,
    earlier: Any = None,
    freeze_before: Moment | None = None,
) -> Verdict:
    """Check anyone's schedule against every rule, and work out its objectives.

    Args:
        instance: What the schedule is for.
        contacts: A DataFrame or a file with spacecraft, station, start and end, and perhaps request and antenna.
            A result stands for its recommended schedule. An integer array is read in the instance's ids and ticks.
        rules: By default only those of the instance, so that a spacecraft may use several stations at once.
        earlier: The plan that this one replaces, as `plan` takes it, for the objective `changes`.
        freeze_before: Earlier contacts that start before this time must stay, and are held to no rule.

    Returns:
        The verdict. A schedule that breaks rules is no error.

    Raises:
        InputError: If the contacts cannot be read, or name something that the instance lacks.

    Examples:
        >>> import gss_torch as gss
        >>> instance = gss.load_instance("instances/network")
        >>> contacts = gss.plan(instance, evaluations=1000).contacts()
        >>> gss.score(instance, contacts).broken
        []
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance, not {type(instance).__name__}; use gss_torch.load_instance")
    if earlier is None and freeze_before is not None:
        raise InputError("freeze_before needs the plan whose contacts are to stay; give it as earlier")
    given, rules = instance, rules or Rules()
    may_mean_single_link = not states_links(rules)
    if earlier is not None:
        instance, rules = carry_over(open_earlier(earlier, given, freeze_before), given, rules)
    check_booked(instance, rules)
    schedule, places = _read(contacts, instance, rules)
    assessment = Assessment(RuleChecker(instance, rules), schedule)
    if may_mean_single_link:
        stricter = RuleChecker(instance, replace(rules, single_link=True))
        if len(stricter(schedule)) > len(assessment.violations):
            cure = option("add --single-link", "give Rules(single_link=True)")
            warn(f"a spacecraft has two links at once, which is allowed unless you {cure}")
    return Verdict(assessment, places, count_read(given, rules, contacts=schedule))


def _read(contacts: Any, instance: Instance, rules: Rules) -> tuple[Ints, list[str]]:
    if isinstance(contacts, Result):
        contacts = contacts.contacts()
    if is_id_table(contacts):
        schedule = schedule_from_ids("contacts", contacts, instance)
        return schedule, [f"contacts, row {row}" for row in range(len(schedule))]
    return read_schedule(contacts, instance, rules)
