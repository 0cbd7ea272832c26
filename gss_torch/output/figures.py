"""The operators' objectives as people read them: which ones tell anything, their units, and what makes them up."""

from collections import Counter, defaultdict

from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints
from gss_torch.model.measures import MEASURES, Measures
from gss_torch.model.operations import Station
from gss_torch.model.rules import Rules
from gss_torch.output.outcome import Outcome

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
MEANINGS = {
    "priority": "summed over the requirements met",
    "time": "hours of contact",
    "volume": "megabits moved",
    "cost": "in the money of the stations' prices",
    "fairness": "share of wanted time not given, as a root mean square over missions",
    "gap": "hours, the longest that a spacecraft is without contact",
    "latency": "mean hours until a requirement is met",
    "changes": "contacts of the earlier plan not kept exactly",
}


def is_trade_off(outcome: Outcome) -> bool:
    """Whether it was planned in the operators' objectives. A run's own objectives may merely share their names."""
    return outcome.facts.get("command") != "run" and set(outcome.scale.names) <= MEASURES.keys()


def unit(name: str) -> str:
    return _FORMS[name][1]


def number(name: str, value: float) -> str:
    text = f"{value:,.{_FORMS[name][0]}f}"
    return text.rstrip("0").rstrip(".") if name == "priority" else text


def amount(name: str, value: float) -> str:
    return f"{number(name, value)} {unit(name)}".rstrip()


def has_costs(instance: Instance) -> bool:
    return any(station.cost_per_minute or station.cost_per_contact for station in instance.network)


def meaningful(instance: Instance, rules: Rules) -> list[str]:
    """The objectives that tell something. An instance with none of the operator's columns has the paper's instead."""
    has_rates, has_needs = bool(instance.rates.any()), len(instance.requirements) > 0
    if not (instance.requests or has_rates or any(station != Station() for station in instance.network)):
        return ["changes"] * bool(rules.earlier)
    tells = {
        "priority": has_needs,
        "volume": has_rates,
        "cost": has_costs(instance),
        "fairness": len(instance.missions[0]) > 1,
        "latency": has_needs,
        "changes": bool(rules.earlier),
    }
    return [name for name in MEASURES if tells.get(name, True)]


def by_station(measures: Measures, schedule: Ints) -> list[tuple[int, int, float]]:
    """The contacts, ticks and cost of each station. An array is a station of its own."""
    contacts = defaultdict(list)
    for contact in schedule.tolist():
        contacts[contact[1]].append(contact)
    return [
        (len(own), sum(one[3] - one[2] for one in own), round(sum(map(measures.service.cost, own)), 6))
        for own in map(contacts.__getitem__, range(len(measures.instance.stations)))
    ]


def by_mission(measures: Measures, schedule: Ints, unmet: list[int]) -> list[tuple[float | None, int, int]]:
    """Each mission's share of the time that it wants, if it wants any, and its requirements: met, and in all."""
    mission = measures.instance.missions[1]
    totals, missed = Counter(mission.tolist()), Counter(mission[unmet].tolist())
    wanting = set(mission[measures.instance.wanted > 0].tolist())
    return [
        (share if at in wanting else None, totals[at] - missed[at], totals[at])
        for at, share in enumerate(measures.shares(schedule))
    ]
