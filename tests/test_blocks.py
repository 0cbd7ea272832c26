"""The building blocks against plain loops, and the evaluator's ways with events."""

import gc
import weakref

import numpy as np
import pytest
import torch
from support import random_bits, random_instance
from torch._subclasses.fake_tensor import FakeTensorMode

import gss_torch as gss
from gss_torch import blocks
from gss_torch.blocks.tables import tables_of
from gss_torch.model import limits
from gss_torch.model.intervals import union
from gss_torch.objectives.paper import PlainScorer

each_back_end = pytest.mark.parametrize("backend", ["fused", "tensor"])
FIELDS = ("active", "owner", "start", "end", "gap", "clashes", "slot")


def airtime(events, instance):
    return (events.duration * events.active).sum(dim=1)


AIRTIME = gss.Objective("airtime", airtime, maximize=False)


@pytest.mark.parametrize("horizon", [1, 50, limits.TICKS])
@pytest.mark.parametrize(("by", "column"), [("spacecraft", 0), ("station", 1)])
def test_blocks_equal_plain_loops(horizon, by, column):
    rng = np.random.default_rng(horizon)
    instance = random_instance(rng, horizon)
    encoding = gss.Evaluator(instance, 12, "cpu", "tensor").encoding
    events = encoding.decode(random_bits(rng, 20, encoding, 0.5))
    before, ordered = [field.clone() for field in events], blocks.sort_by(events, instance, by)
    owners = range(len(instance.stations if column else instance.spacecraft))
    for row, schedule in enumerate(events.schedules()):
        rows = schedule.tolist()
        inside = [
            any([c, s] == pair and a <= t and u <= b for *pair, a, b in instance.visibility.tolist())
            for c, s, t, u in rows
        ]
        assert blocks.visible(events, instance)[row][events.active[row]].tolist() == inside
        assert blocks.overlap(events, instance)[row].tolist() == [
            sum(max(0, min(u, b) - max(t, a)) for c, _, t, u in rows if c == craft)
            for craft, a, b, _ in instance.requirements.tolist()
        ]
        line = sorted(((one[column], *one[2:]) for one in rows), key=lambda one: one[:2])
        gaps = [t - line[at - 1][2] if at and line[at - 1][0] == owner else 0 for at, (owner, t, _) in enumerate(line)]
        expected = [(1, *one, gap, gap < 0) for one, gap in zip(line, gaps, strict=True)] + [(0,) * 6] * (
            12 - len(line)
        )
        assert list(zip(*(getattr(ordered, name)[row].tolist() for name in FIELDS[:6]), strict=True)) == expected
        assert torch.equal((events.start * events.active).gather(1, ordered.slot), ordered.start.int())
        sums = [sum(u - t for one, t, u in line if one == owner) for owner in owners]
        assert blocks.sum_by(events, instance, events.duration, by)[row].tolist() == sums
        merged = union(np.array([(one, 0, t, min(u, horizon)) for one, t, u in line], np.int64).reshape(-1, 4))
        lengths = [sum(u - t for one, _, t, u in merged.tolist() if one == owner) for owner in owners]
        assert blocks.union_length(events, instance, by, each=True)[row].tolist() == lengths
        assert blocks.union_length(events, instance, by)[row] == sum(lengths)
    assert all(map(torch.equal, before, events))


def test_blocks_read_nothing_from_the_device(small):
    def everything(events, instance):
        parts = [getattr(blocks.sort_by(events, instance, "spacecraft"), name) for name in FIELDS]
        parts += [blocks.visible(events, instance), blocks.overlap(events, instance) - blocks.needs(events, instance)]
        parts += [blocks.sum_by(events, instance, events.start), blocks.union_length(events, instance, each=True)]
        return sum(part.sum(dim=1) for part in parts)

    for _ in range(2):
        with FakeTensorMode(allow_non_fake_inputs=True):
            evaluator = gss.Evaluator(small, device="cuda", objectives=["clash", gss.Objective("all", everything)])
            scores = evaluator(torch.zeros((3, evaluator.encoding.n_bits), dtype=torch.bool, device="cuda"))
        assert (scores.shape, scores.is_cuda) == ((3, 2), True)


def test_tables_are_made_once_and_go_with_their_instance():
    instance, events = (
        random_instance(np.random.default_rng(0), 50),
        gss.Events(*torch.zeros((5, 1, 3), dtype=torch.int32)),
    )
    tables = weakref.ref(tables_of(events, instance))
    assert tables_of(events, instance) is tables()
    del instance
    gc.collect()
    assert tables() is None


@each_back_end
@pytest.mark.parametrize("encoding", ["paper", "flyable", "real"])
def test_mixed_objectives_decode_once_and_in_pieces(small, backend, encoding, monkeypatch):
    sizes, decoded = [], []

    def too_long(events, instance):
        sizes.append(len(events.active))
        return airtime(events, instance) - 1000

    four = gss.Evaluator(small, 20, "cpu", backend, encoding=encoding)
    options = {"objectives": ["usage", AIRTIME, "access"], "constraints": [too_long], "memory_budget": 2**18}
    mixed, population = (
        gss.Evaluator(small, 20, "cpu", backend, encoding=encoding, **options),
        four.encoding.sample(70, 0),
    )
    own, scores = airtime(four.encoding.decode(population), small), four(population)
    monkeypatch.setattr(mixed.encoding, "decode", lambda some: decoded.append(len(some)) or four.encoding.decode(some))
    expected = torch.stack([scores[:, 3], own, scores[:, 0], (own - 1000).clamp(min=0)], dim=1)
    assert torch.equal(mixed._with_violations(population), expected)
    assert sum(decoded) == (0 if (backend, encoding) == ("fused", "paper") else 70)
    assert max(sizes) < sum(sizes) == 70
    assert mixed(population[:0]).shape == (0, 3)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_compile_leaves_the_users_function_outside_the_graph(small, monkeypatch):
    monkeypatch.setattr(
        torch, "compile", lambda function, real=torch.compile, **_: real(function, fullgraph=True, backend="eager")
    )
    own = gss.Objective("own", lambda events, _: torch.tensor([len(one) for one in events.schedules()]))
    compiled, fused = (
        gss.Evaluator(small, 5, "cpu", compile=flag, objectives=[own, "clash"]) for flag in (True, False)
    )
    population = fused.encoding.sample(5, seed=0)
    assert torch.equal(compiled(population), fused(population))


@each_back_end
@pytest.mark.parametrize("slots", [0, 1, 7, 3000])
def test_events_of_any_size_and_type(small, backend, slots):
    rng = np.random.default_rng(slots)
    tops = (2, len(small.spacecraft), len(small.stations), small.horizon + 1, 3000)
    active, *numbers = (rng.integers(top, size=(3, slots)) for top in tops)
    craft, station, start, duration = (np.where(active, field, -7) for field in numbers)
    rows = np.stack([craft, station, start, start + duration], axis=2)
    expected = [list(PlainScorer(small)(one[keep > 0].tolist())) for one, keep in zip(rows, active, strict=True)]
    evaluator = gss.Evaluator(small, 5, "cpu", backend)
    events = gss.Events(
        active, craft.astype(np.int8), torch.tensor(station), start.tolist(), duration.astype(np.uint16)
    )
    assert evaluator.score_events(events).tolist() == expected
    assert evaluator.score_events(gss.Events(*[active[:0]] * 5)).shape == (0, 4)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("spacecraft", [[0, 10**6]], "out of range in row 0, slot 1"),
        ("station", [[-1, 0]], "out of range"),
        ("start", [[2**32, 0]], "out of range"),
        ("duration", [[-1, 0]], "out of range"),
        ("start", [[0.5, 0]], "must hold integers"),
        ("station", [["a", "b"]], "array of integers"),
        ("station", [0, 0], "shape"),
        ("station", [[0]], "shape"),
        ("start", torch.zeros((1, 2), dtype=torch.int32, device="meta"), "device"),
    ],
)
def test_faulty_events_are_refused_by_name(evaluator, field, value, cause):
    with pytest.raises(gss.InputError, match=f"events.{field} .*{cause}"):
        evaluator.score_events(gss.Events([[1, 1]], *[[[0, 0]]] * 4)._replace(**{field: value}))
