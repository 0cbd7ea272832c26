"""Which of the operators' objectives are worth showing, and what makes them up."""

from collections import Counter, defaultdict
from typing import NamedTuple

from gss_torch.model.contact import total_time
from gss_torch.model.instance import Instance
from gss_torch.model.problem import Problem
from gss_torch.model.station import Station
from gss_torch.objectives.measure import Measure
from gss_torch.objectives.registry import MEASURES
from gss_torch.results.assessment import Assessment
from gss_torch.results.front import Front


def is_trade_off(front: Front) -> bool:
    """Whether it was planned in the operators' objectives. A run's own objectives may merely share their names."""
    return not front.is_search and set(front.scale.names) <= MEASURES.keys()


def is_operators_model(instance: Instance) -> bool:
    """Whether it has any of an operator's columns, of which the paper's four objectives know nothing."""
    return bool(
        instance.requests
        or instance.has_data
        or instance.rates.any()
        or any(station != Station() for station in instance.network)
    )


def replace_the_papers(front: Front) -> bool:
    """Whether the operators' objectives are shown for a result that holds the paper's four, which no one chose."""
    return front.is_papers and not front.is_search and is_operators_model(front.instance)


def worth_showing(problem: Problem) -> list[Measure]:
    """An instance with none of the operator's columns has the paper's four instead, which know of no earlier plan."""
    telling = [measure for measure in MEASURES.values() if measure.is_telling(problem)]
    if is_operators_model(problem.instance):
        return telling
    return [measure for measure in telling if measure.needs_earlier_plan]


def headline(assessment: Assessment) -> dict[str, float]:
    """The first things that an operator asks of a schedule."""
    return assessment.values(measure.name for measure in worth_showing(assessment.problem) if measure.is_headline)


class StationUse(NamedTuple):
    contacts: int
    time: int
    cost: float


def by_station(assessment: Assessment) -> list[StationUse]:
    """An array is a station of its own."""
    problem, contacts = assessment.problem, defaultdict(list)
    for contact in assessment.contacts:
        contacts[contact.station].append(contact)
    of_stations = [contacts[station] for station in range(len(problem.instance.stations))]
    return [StationUse(len(own), total_time(own), round(sum(map(problem.cost, own)), 6)) for own in of_stations]


class MissionShare(NamedTuple):
    share: float  # as `fairness` counts it
    met: int
    requirements: int


def by_mission(assessment: Assessment) -> list[MissionShare]:
    service, (_, mission) = assessment.service, assessment.problem.instance.missions
    met, total = Counter(mission[service.met].tolist()), Counter(mission.tolist())
    return [MissionShare(share, met[index], total[index]) for index, share in enumerate(service.shares)]
