"""What several test modules share: the outside data, and seeded random instances."""

import csv
import importlib.util
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import torch

from gss_torch.model.generator import numbered
from gss_torch.model.instance import Instance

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
