"""What several test modules share: the outside data, and seeded random instances."""

import csv
import importlib.util
import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import torch

from gss_torch.model.generator import numbered
from gss_torch.model.instance import Instance
from gss_torch.model.problem import Problem
from gss_torch.model.request import Request
from gss_torch.model.spacecraft import RECORDING, Spacecraft
from gss_torch.model.station import Station
from gss_torch.model.window import WINDOW_DETAILS
from gss_torch.objectives.registry import MEASURES, measured
from gss_torch.rules.service import Service

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "instances"
SHARED = ROOT.parent / "shared"
DATA = SHARED / "data"
needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="the outside data in ../shared is absent")
needs_triton = pytest.mark.skipif(not importlib.util.find_spec("triton"), reason="Triton is not installed")
DEVICES = ["cpu", pytest.param("cuda", marks=pytest.mark.skipif(not torch.cuda.is_available(), reason="no CUDA GPU"))]


@cache
def checker():
    """The independent checker, as a module."""
    spec = importlib.util.spec_from_file_location("check", SHARED / "tools" / "check.py")
    sys.modules["check"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def written(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def values_of(instance, rules, schedule, names=tuple(MEASURES)):
    """The operators' objectives by their plain definitions, with every contact taken at face value."""
    return measured(Problem(instance, rules), schedule, names)


def service_of(instance, rules, schedule):
    problem = Problem(instance, rules)
    return Service(problem, problem.completed(schedule))


def make_instance(windows, requirements, horizon=100, outages=(), priorities=None, spacecraft=None, stations=None):
    windows, requirements = (np.array(rows, dtype=np.int64).reshape(-1, 4) for rows in (windows, requirements))
    return Instance(
        "test",
        numbered(spacecraft or max([*windows[:, 0], *requirements[:, 0]]) + 1),
        numbered(stations or windows[:, 1].max(initial=0) + 1),
        horizon,
        windows,
        requirements,
        np.array(priorities if priorities is not None else np.ones(len(requirements)), dtype=float),
        np.array(outages, dtype=np.int64).reshape(-1, 3),
    )


def random_instance(rng, horizon, most_spacecraft=6, most_stations=4, most_windows=40, most_requirements=40):
    """With windows and requirements that overlap, touch, repeat or have no length, and with outages and priorities."""
    spacecraft, stations = rng.integers(1, most_spacecraft + 1), rng.integers(1, most_stations + 1)

    def spans(count, *owners):
        ids = [rng.integers(owner, size=count) for owner in owners]
        return np.column_stack([*ids, np.sort(rng.integers(horizon + 1, size=(count, 2)))])

    periods = spans(rng.integers(1, most_requirements + 1), spacecraft)
    needs = ((periods[:, 2] - periods[:, 1] + 1) * rng.random(len(periods)) * 1.2).astype(int)
    return make_instance(
        spans(rng.integers(most_windows + 1), spacecraft, stations),
        np.column_stack([periods, needs]),
        horizon,
        spans(rng.integers(3), stations) + np.array([0, 0, 1]),
        rng.choice([1, 1, 2, 5.5], len(periods)),
        spacecraft,
        stations,
    )


def random_bits(rng, count, encoding, density=0.5):
    return torch.from_numpy(rng.random((count, encoding.n_bits)) < density).to(encoding.device)


def random_network(rng, horizon, most_requests=4, most_windows=7, by_request=True, rarity=0.25):
    """A small instance in ticks of a minute, in which each of an operator's rules is in force now and then."""

    def maybe(value, otherwise=None):
        return value if rng.random() < rarity else otherwise

    def upto(most, least=0):
        return int(rng.integers(least, most + 1))

    def span():
        start = upto(horizon - 1)
        return start, upto(min(horizon, start + 1 + horizon // 2), start + 1)

    step, spacecraft = max(1, horizon // 8), upto(3, 1)
    network = [
        Station(maybe(2, 1), maybe(("S",)), maybe(upto(2 * step)), float(upto(2, 1)), float(upto(3)), maybe(2.5, 0.0))
        for _ in range(upto(2, 1))
    ]
    network += [Station(members=(0, 1))] * (len(network) == 2 and bool(rng.random() < 2 * rarity))
    needs, requests = [], []
    for row in range(upto(most_requests, 2)):
        period, required = maybe(span(), (0, horizon)), upto(3 * step, maybe(0, 1))
        needs.append((upto(spacecraft - 1), *period, required))
        fewest = maybe(2, 0)
        terms = {
            "wanted": required + upto(3 * step) if rng.random() < 2 * rarity else None,
            "stations": maybe((upto(len(network) - 1),)),
            "band": maybe("x", ""),
            "setup": maybe(upto(2 * step), 0),
            "teardown": maybe(upto(2 * step), 0),
            "min_contact": maybe(upto(2 * step), 0),
            "min_contacts": fewest,
            "max_contacts": maybe(upto(3, max(fewest, 1))),
            "max_gap": maybe(upto(horizon * 2 // 3, horizon // 3)),
            "whole_pass": maybe(True, False),
            "min_peak": maybe(20.0),
            "volume": maybe(60.0 * upto(5 * step), 0.0),
        }
        requests.append(Request(f"r{row + 1}", f"m{upto(1)}", **terms))
    windows, details = [], []
    for _ in range(upto(most_windows, 3)):
        row = upto(len(needs) - 1)
        windows.append((needs[row][0], upto(len(network) - 1), *span()))
        details.append((maybe(row, -1) if by_request else -1, np.nan, upto(90)))
    outages = [(upto(len(network) - 1), start - 1, start + upto(step, 1)) for start in maybe([upto(horizon)], [])]
    priorities = rng.choice([1, 1, 2, 5.5], len(needs))
    plain = make_instance(windows, needs, horizon, outages, priorities, spacecraft, len(network))
    return replace(
        plain,
        network=tuple(network),
        requests=tuple(requests) * by_request,
        window_details=np.array(details, WINDOW_DETAILS),
    )


def with_random_data(rng, instance):
    """Recorders that now and then are small, start full, fill steadily, are slow, or cannot record in contact."""
    fleet, recordings, horizon = [], [], instance.horizon
    of_a_tick = instance.clock.tick_seconds  # megabits, at a rate of 1
    for spacecraft in range(len(instance.spacecraft)):
        storage = float(rng.choice([np.inf, 4, horizon, 2 * horizon])) * of_a_tick
        stored = min(storage, float(rng.choice([0, 0, 3, horizon])) * of_a_tick)
        fill, rate = float(rng.choice([0, 0, 0.25])), [None, None, 1.5][rng.integers(3)]
        fleet.append(Spacecraft(storage, stored, fill, rate, records_in_contact=bool(rng.integers(2))))
        for _ in range(rng.integers(spacecraft == 0, 4)):
            start = int(rng.integers(horizon))
            recordings.append((spacecraft, start, int(rng.integers(start, horizon)) + 1, float(rng.integers(1, 6))))
    return replace(instance, fleet=tuple(fleet), recordings=np.array(recordings, RECORDING))
