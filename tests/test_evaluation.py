import json
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
import torch
from support import DATA, DEVICES, make_instance, needs_shared, random_bits, random_instance
from torch.utils.flop_counter import FlopCounterMode

import gss_torch as gss
from gss_torch.model import limits
from gss_torch.objectives.paper import PlainScorer

BACK_ENDS = [("fused", "cpu"), ("tensor", "cpu"), pytest.param("tensor", "cuda", marks=DEVICES[1].marks)]
each_back_end = pytest.mark.parametrize(("backend", "device"), BACK_ENDS)


def plain_scores(evaluator, population):
    scorer = PlainScorer(evaluator.instance)
    return [list(scorer(schedule.tolist())) for schedule in evaluator.encoding.decode(population).schedules()]


@needs_shared
@each_back_end
def test_the_authors_cases(backend, device):
    cases = [json.loads(line) for line in (DATA / "scores.jsonl").read_text().splitlines()]
    assert len(cases) == 96
    for case in cases:
        instance = gss.load_instance(DATA / "xhafa" / f"{case['instance'].removesuffix('.xml')}.xml")
        evaluator = gss.Evaluator(instance, case["max_events"], device, backend)
        bits = np.unpackbits(np.frombuffer(bytes.fromhex(case["genome"]), np.uint8))[: case["n_bits"]]
        genome = torch.tensor(bits[None], dtype=torch.bool, device=device)
        (schedule,) = evaluator.encoding.decode(genome).schedules()
        assert [[c + 1, s + 1, start, end - start] for c, s, start, end in schedule.tolist()] == case["events"]
        expected = case["expected"]
        assert evaluator(genome)[0].tolist() == pytest.approx(expected, abs=5e-5)


@each_back_end
@pytest.mark.parametrize("horizon", [1, 7, 64, 1000, 365 * 86400, limits.TICKS])
def test_random_instances_agree_with_the_plain_scorer(backend, device, horizon):
    rng = np.random.default_rng(horizon)
    for _ in range(25):
        evaluator = gss.Evaluator(
            random_instance(rng, horizon), int(rng.choice([1, 2, 3, 16, 33, 150])), device, backend
        )
        population = random_bits(rng, rng.integers(1, 40), evaluator.encoding, rng.choice([0.1, 0.5, 0.9]))
        assert evaluator(population).tolist() == plain_scores(evaluator, population)


@each_back_end
@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ([], [0, 0, 0, 0]),
        ([(0, 0, 10, 60)], [100, 100, 50, 25]),  # across two windows that touch, with both ends inclusive
        ([(0, 0, 9, 60)], [0, 100, 50, 25.5]),
        ([(0, 0, 10, 20), (0, 0, 20, 30)], [100, 100, 0, 10]),  # touching is no clash
        (
            [(0, 0, 10, 60), (1, 0, 20, 25), (1, 0, 30, 35)],
            [100 / 3, 200 / 3, 100, 25],
        ),  # only the one just ahead counts
        ([(0, 0, 10, 10), (0, 0, 10, 20)], [100, 100, 0, 5]),  # ties go in slot order
        ([(0, 0, 10, 20), (0, 0, 10, 10)], [100, 50, 0, 5]),
        ([(0, 0, 10, 30), (0, 1, 10, 30)], [50, 100, 50, 20]),  # simultaneous contacts count twice
        ([(0, 1, 90, 190)], [0, 100, 0, 5]),  # usage stops at the horizon
    ],
)
def test_each_definition(backend, device, schedule, expected):
    instance = make_instance([(0, 0, 10, 40), (0, 0, 40, 60), (1, 1, 0, 5)], [(0, 0, 100, 40), (1, 0, 50, 10)])
    evaluator = gss.Evaluator(instance, 4, device, backend)
    assert evaluator(evaluator.encoding.encode(schedule))[0].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("horizon", [1, 64, 1000, 365 * 86400, limits.TICKS])
def test_torchs_sort_agrees_with_numpys(horizon):
    rng = np.random.default_rng(horizon)
    for slots in (1, 2, 7, 33, 150):
        evaluator = gss.Evaluator(random_instance(rng, horizon), slots, "cpu", "tensor")
        population = random_bits(rng, 9, evaluator.encoding, 0.5)
        with FlopCounterMode(display=False):  # under any such mode, torch sorts
            portable = evaluator(population)
        assert portable.tolist() == evaluator(population).tolist() == plain_scores(evaluator, population)


@pytest.mark.parametrize("horizon", [40, 5000, limits.TICKS])
@pytest.mark.parametrize("step", [1, 2], ids=["touching", "apart"])
def test_periods_that_do_not_overlap_with_any_number_of_active_events(horizon, step):
    rng = np.random.default_rng(horizon)
    edges = np.sort(rng.choice(horizon + 1, 12, replace=False)).tolist()
    periods = [(craft, a, b, (b - a) * 2) for craft in (2, 0) for a, b in list(pairwise(edges))[::step]]
    instance = make_instance([(0, 0, 0, horizon), (1, 1, 5, 30)], rng.permutation(periods), horizon)
    evaluator = gss.Evaluator(instance, 70, "cpu", "tensor")
    events = evaluator.encoding.decode(evaluator.encoding.sample(9, seed=0))
    for shares in (0, 1, 0.05, torch.linspace(0, 1, 9)[:, None], torch.linspace(1, 0, 9)[:, None]):
        population = evaluator.encoding.encode(events._replace(active=torch.from_numpy(rng.random((9, 70))) < shares))
        with FlopCounterMode(display=False):
            portable = evaluator(population)
        assert portable.tolist() == evaluator(population).tolist() == plain_scores(evaluator, population)


def test_the_sorting_network_takes_any_number_of_events(small):
    evaluator = gss.Evaluator(small, 140, "cpu", "fused")
    events = evaluator.encoding.decode(evaluator.encoding.sample(2, seed=0))
    for count in range(141):
        population = evaluator.encoding.encode(events._replace(active=(torch.arange(140) < count).expand(2, -1)))
        assert evaluator(population).tolist() == plain_scores(evaluator, population)


@each_back_end
def test_views_and_empty_populations(small, backend, device):
    evaluator = gss.Evaluator(small, 150, device, backend)
    population = evaluator.encoding.sample(40, seed=0)
    before, scores = population.clone(), evaluator(population)
    assert torch.equal(evaluator(population[::2]), scores[::2])
    assert torch.equal(evaluator(population.T.contiguous().T), scores)
    assert torch.equal(evaluator(population[3:4].expand(5, -1)), scores[3:4].expand(5, -1))
    assert evaluator(population[:0]).shape == (0, 4)
    assert torch.equal(population, before)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda bits: bits.float(), "dtype"),
        (lambda bits: bits[0], "shape"),
        (lambda bits: bits[:, 1:], "shape"),
        (lambda bits: bits.to("meta"), "device"),
        (lambda bits: bits.numpy(), "torch tensor"),
    ],
)
def test_a_wrong_population_is_refused(evaluator, spoil, cause):
    with pytest.raises(gss.InputError, match=cause):
        evaluator(spoil(evaluator.encoding.sample(2, seed=0)))


def test_sizes_past_the_limits_are_refused(small, evaluator):
    with pytest.raises(gss.InputError, match="limit"):
        gss.Evaluator(small, max_events=10**9)
    with pytest.raises(gss.InputError, match="limit"):
        evaluator.encoding.sample(10**8)


def test_scores_do_not_depend_on_threads_or_on_what_memory_held(evaluator):
    population = evaluator.encoding.sample(333, seed=1)
    expected, threads = plain_scores(evaluator, population), torch.get_num_threads()
    try:
        for count in (1, 2, 5):
            torch.set_num_threads(count)
            for size in range(100, 20_000, 500):
                np.full(size, -1)
            assert evaluator(population).tolist() == expected
    finally:
        torch.set_num_threads(threads)
    with ThreadPoolExecutor(4) as pool:
        assert all(scores.tolist() == expected for scores in pool.map(evaluator, [population] * 12))


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
def test_an_evaluator_survives_a_fork_and_pickling(evaluator):
    population = evaluator.encoding.sample(200, seed=1)
    expected = evaluator(population).tolist()
    assert pickle.loads(pickle.dumps(evaluator))(population).tolist() == expected
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    context.Process(target=lambda: answers.put(evaluator(population).tolist()), daemon=True).start()
    assert answers.get(timeout=60) == expected


@each_back_end
def test_a_large_calendar_instance(backend, device):
    rng, week = np.random.default_rng(0), 7 * 86400
    craft, station, orbit = np.indices((200, 50, 28)).reshape(3, -1)
    start = orbit * (week // 28) + rng.integers(20_000, size=len(orbit))
    craft_days = np.indices((200, 7)).reshape(2, -1)
    instance = make_instance(
        np.column_stack([craft, station, start, start + 600]),
        [(craft, day * 86400, (day + 1) * 86400, 1800) for craft, day in craft_days.T],
        week,
    )
    evaluator = gss.Evaluator(instance, 5000, device, backend)
    contacts = instance.windows[rng.choice(len(start), 5000)] + np.array([0, 0, 0, 1]) * rng.integers(2, size=(5000, 1))
    population = torch.cat([evaluator.encoding.sample(3, seed=0), evaluator.encoding.encode(contacts)])
    scores = evaluator(population).tolist()
    assert scores == plain_scores(evaluator, population)
    assert 40 < scores[-1][0] < 60
