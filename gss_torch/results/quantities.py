"""The operators' objectives as people read them: which ones tell anything, their units, and what makes them up."""

from collections import Counter, defaultdict

from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.measures import MEASURES, Measures
from gss_torch.model.service import Service
from gss_torch.model.station import Station
from gss_torch.results.front import Front

# Decimals and unit. Cost is in whatever money the table of stations uses.
_FORMS = {
    "priority": (6, ""),
    "time": (2, "h"),
    "volume": (0, "Mbit"),
    "cost": (2, ""),
    "fairness": (4, ""),
    "gap": (2, "h"),
    "latency": (2, "h"),
    "changes": (0, ""),
}
_HEADLINE = ("priority", "time", "volume", "cost")
MEANINGS = {
    "priority": "summed over the requirements met",
    "time": "hours of contact",
    "volume": "megabits moved",
    "cost": "in the money of the stations' prices",
    "fairness": "the share that a mission lacks of its time, or else of its requests, as a root mean square",
    "gap": "hours, the longest that a spacecraft is without contact",
    "latency": "mean hours until a requirement is met",
    "changes": "contacts of the earlier plan not kept exactly",
}


def is_trade_off(outcome: Front) -> bool:
    """Whether it was planned in the operators' objectives. A run's own objectives may merely share their names."""
    return outcome.facts.get("command") != "run" and set(outcome.scale.names) <= MEASURES.keys()


def unit(name: str) -> str:
    return _FORMS[name][1]


def number(name: str, value: float) -> str:
    text = f"{value:,.{_FORMS[name][0]}f}"
    return text.rstrip("0").rstrip(".") if name == "priority" else text


def amount(name: str, value: float) -> str:
    return f"{number(name, value)} {unit(name)}".rstrip()


def is_operators_model(instance: Instance) -> bool:
    """Whether it has any of an operator's columns, of which the paper's four objectives know nothing."""
    return bool(instance.requests or instance.rates.any() or any(station != Station() for station in instance.network))


def replace_the_papers(outcome: Front) -> bool:
    """Whether these figures are shown for a result that holds the paper's four, which no one chose for it."""
    is_search = outcome.facts.get("command") == "run"
    return outcome.is_papers and not is_search and is_operators_model(outcome.instance)


def meaningful(service: Service) -> list[str]:
    """The objectives that tell something. An instance with none of the operator's columns has the paper's instead."""
    instance, has_needs = service.instance, len(service.instance.requirements) > 0
    if not is_operators_model(instance):
        return ["changes"] if service.rules.earlier else []
    tells = {
        "priority": has_needs,
        "volume": service.has_rates,
        "cost": service.has_costs,
        "fairness": len(instance.missions[0]) > 1,
        "latency": has_needs,
        "changes": bool(service.rules.earlier),
    }
    return [name for name in MEASURES if tells.get(name, True)]


def headline(outcome: Front, row: int) -> dict[str, float]:
    """The first things that an operator asks of a schedule."""
    measures = Measures(outcome.instance, outcome.rules)
    names = [name for name in meaningful(measures.service) if name in _HEADLINE]
    return measures.achieved(outcome.schedules[row], outcome.counted(row), names)


def by_station(measures: Measures, schedule: Ints) -> list[tuple[int, int, float]]:
    """The contacts, ticks and cost of each station. An array is a station of its own."""
    contacts = defaultdict(list)
    for contact in schedule.tolist():
        contacts[contact[1]].append(contact)
    return [
        (len(own), sum(one[3] - one[2] for one in own), round(sum(map(measures.service.cost, own)), 6))
        for own in map(contacts.__getitem__, range(len(measures.instance.stations)))
    ]


def by_mission(measures: Measures, schedule: Ints, unmet: list[int]) -> list[tuple[float, int, int]]:
    """Each mission's share, as `fairness` counts it, and its requirements: met, and in all."""
    mission = measures.instance.missions[1]
    totals, missed = Counter(mission.tolist()), Counter(mission[unmet].tolist())
    return [(share, totals[at] - missed[at], totals[at]) for at, share in enumerate(measures.shares(schedule))]
