"""The operators' eight objectives in batched tensor operations. `model.measures` defines them in plain Python."""

from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor

from gss_torch.blocks.events import Events
from gss_torch.blocks.listed import ListedContacts, SettledContacts
from gss_torch.blocks.serving import Serving, longest_gaps, megabits, rate_groups, requests_of, spans
from gss_torch.blocks.steps import divided
from gss_torch.blocks.terms import terms_like
from gss_torch.errors import warn
from gss_torch.model.instance import Instance
from gss_torch.model.measures import MEASURES
from gss_torch.model.rules import Rules
from gss_torch.objectives.objective import Objective


def priority(events: Events, instance: Instance, settled: SettledContacts | None = None) -> Tensor:
    serving = Serving(events, instance, settled)
    return (serving.met() * serving.terms.priorities).sum(dim=1)


def time(events: Events, instance: Instance) -> Tensor:
    return divided((events.duration * events.active).sum(dim=1).double(), terms_like(events.active, instance).hour)


def volume(events: Events, instance: Instance, settled: SettledContacts | None = None) -> Tensor:
    terms = terms_like(events.active, instance)
    moved = megabits(rate_groups(events, requests_of(events, instance), terms), *spans(events), terms)
    if settled:
        moved = settled.volumes(events, events.duration, moved)
    return moved.sum(dim=1)


def cost(events: Events, instance: Instance, settled: SettledContacts | None = None) -> Tensor:
    terms, station = terms_like(events.active, instance), events.station.long()
    minutes = (events.duration.long() * instance.clock.tick_seconds + 59) // 60
    prices = (terms.per_contact.take(station) + terms.per_minute.take(station) * minutes) * events.active
    if settled:
        prices = settled.prices(events, prices)
    return prices.sum(dim=1)


def fairness(events: Events, instance: Instance, settled: SettledContacts | None = None) -> Tensor:
    serving = Serving(events, instance, settled)
    given, terms = serving.delivered().minimum(serving.terms.wanted), serving.terms
    if terms.has_by_count:
        given = torch.where(terms.by_count, serving.met().long(), given)
    given = given.new_zeros((len(given), len(terms.mission_wanted))).index_add_(1, terms.mission, given)
    return ((terms.mission_wanted - given) / terms.mission_wanted).square().mean(dim=1).sqrt()


def gap(events: Events, instance: Instance) -> Tensor:
    opens = torch.zeros(len(instance.spacecraft), dtype=torch.int64, device=events.active.device)
    gaps = longest_gaps(events.spacecraft.long(), *spans(events), opens, opens + instance.horizon)
    return divided(gaps.amax(dim=1).double(), terms_like(events.active, instance).hour)


def latency(events: Events, instance: Instance, settled: SettledContacts | None = None) -> Tensor:
    """The tick at which each requirement is met is found by bisection, for all at once."""
    serving = Serving(events, instance, settled)
    terms, met = serving.terms, serving.met()
    opens, closes = (side.narrow(0, 0, terms.rows) for side in (terms.opens, terms.closes))
    early = (opens - 1).expand_as(met)  # the last tick by which it has not had enough
    for step in reversed(range(int(np.diff(instance.requirements[:, 1:3]).max() + 1).bit_length())):
        early = torch.where(serving.has_enough(early + (1 << step)), early, early + (1 << step))
    return divided((torch.where(met, early + 1, closes) - opens).sum(dim=1).double(), terms.rows * terms.hour)


def changes(events: Events, instance: Instance, earlier: ListedContacts | None = None) -> Tensor:
    if earlier is None:
        return torch.zeros(len(events.active), dtype=torch.float64, device=events.active.device)
    request = requests_of(events, instance)
    hits = request.new_zeros((len(request), len(earlier)))
    for row, same in earlier.matches(events):
        was = earlier.requests.take(row)
        may_be_the_same_request = (was == request) | (was < 0) | (request == len(instance.requirements))
        hits.scatter_add_(1, row, (same & may_be_the_same_request).long())
    return (hits == 0).sum(dim=1).double()


_BY_RATES_OR_PRICES = ("priority", "volume", "cost", "fairness", "latency")
OPERATORS = {name: Objective(name, globals()[name], is_raised) for name, is_raised in MEASURES.items()}


def is_operators(function: object) -> bool:
    return any(getattr(function, "func", function) is one.function for one in OPERATORS.values())


def fitted(objective: Objective, instance: Instance, rules: Rules, device: torch.device) -> Objective:
    """One of the eight, with the bounds that the instance sets if it sets any, and with what the rules add."""
    if OPERATORS.get(objective.name) is not objective:
        return objective
    hour, periods = 3600 / instance.clock.tick_seconds, np.diff(instance.requirements[:, 1:3])
    tops = {"priority": instance.priorities.sum(), "fairness": 1, "gap": instance.horizon / hour}
    top = (tops | {"latency": periods.mean() / hour, "changes": max(len(rules.earlier), 1)}).get(objective.name)
    if objective.name == "changes" and not rules.earlier:
        warn("changes is always 0, since there is no earlier plan; give its contacts as Rules(earlier=...)")
    elif objective.name == "changes":
        earlier = ListedContacts(rules.earlier, instance, device)
        objective = replace(objective, function=partial(changes, earlier=earlier))
    elif rules.settled and objective.name in _BY_RATES_OR_PRICES:
        settled = SettledContacts.of(rules, instance, device)
        objective = replace(objective, function=partial(globals()[objective.name], settled=settled))
    return replace(objective, bounds=(0, float(top))) if top else objective
