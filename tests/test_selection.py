"""Each selection beside an independent one: pymoo's, or a literal reading of its paper."""

import math
from collections import Counter

import numpy as np
import pytest
import torch
from pymoo.algorithms.moo.nsga3 import ReferenceDirectionSurvival
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from gss_torch.search.algorithms import make_algorithm
from gss_torch.search.algorithms.nsga3 import niching
from gss_torch.search.engines import make_engine
from gss_torch.search.settings import Settings

SIZE = 60
KINDS = ["cloud", "one front", "ties", "duplicates", "constant objective", "all equal"]


@pytest.fixture(params=["pymoo", "evotorch"])
def engine(request):
    return make_engine(request.param, torch.device("cuda" if torch.cuda.is_available() else "cpu"))


@pytest.fixture(params=KINDS)
def costs(request):
    rng = np.random.default_rng(KINDS.index(request.param))
    cloud = rng.random((2 * SIZE, 4))
    front = cloud / np.linalg.norm(cloud, axis=1, keepdims=True)
    return -{
        "cloud": cloud,
        "one front": front,
        "ties": np.round(front * 16) / 16,
        "duplicates": front[rng.integers(90, size=2 * SIZE)],
        "constant objective": cloud / cloud[:, :3].sum(axis=1, keepdims=True) * [1, 1, 1, 0] + [0, 0, 0, 1],
        "all equal": np.ones_like(cloud),
    }[request.param]


def survivors(name, engine, costs, **settings):
    algorithm, before = make_algorithm(Settings(name, population=SIZE, **settings), engine), costs.copy()
    rows = algorithm.survive({}, costs, np.random.default_rng(0))
    assert len(set(rows)) == len(rows) == SIZE
    assert np.array_equal(costs, before)
    return rows


def points(costs, rows):
    return Counter(map(tuple, costs[list(rows)]))


def dominates(a, b):
    return all(a <= b) and any(a < b)


def fronts(costs, rows):
    rows = list(rows)
    while rows:
        yield (front := [i for i in rows if not any(dominates(costs[j], costs[i]) for j in rows)])
        rows = [i for i in rows if i not in front]


def test_ranks(engine, costs):
    ranks = engine.ranks(costs)
    for rank, front in enumerate(fronts(costs, range(len(costs)))):
        assert np.flatnonzero(ranks == rank).tolist() == front


def test_the_engines_rank_large_populations_alike():
    costs = np.random.default_rng(0).integers(30, size=(2500, 4)) / 30
    one, other = (make_engine(name, torch.device("cpu")).ranks(costs) for name in ("pymoo", "evotorch"))
    assert np.array_equal(one, other)


def test_nsga2_keeps_what_pymoo_keeps(engine, costs):
    population = Population.new(F=costs)
    theirs = RankAndCrowding().do(Problem(n_obj=4), population, n_survive=SIZE, random_state=np.random.default_rng(0))
    merit = [(one.get("rank"), -round(one.get("crowding") or 0, 12)) for one in population]
    ours = [merit[row] for row in survivors("nsga2", engine, costs)]
    assert ours == sorted((one.get("rank"), -round(one.get("crowding"), 12)) for one in theirs)


def test_nsga3_fills_niches_as_pymoo_does(engine, costs):
    directions = make_algorithm(Settings("nsga3", population=SIZE), engine).directions
    population = Population.new(F=costs)
    with np.errstate(all="ignore"):
        theirs = ReferenceDirectionSurvival(directions).do(
            Problem(n_obj=4), population, n_survive=SIZE, random_state=np.random.default_rng(0)
        )
    ours = population[survivors("nsga3", engine, costs)]
    assert Counter(ours.get("rank")) == Counter(theirs.get("rank"))
    our_niches, their_niches = Counter(ours.get("niche")), Counter(theirs.get("niche"))
    assert sorted(our_niches.values()) == sorted(their_niches.values())
    assert all(abs(our_niches[niche] - their_niches[niche]) <= 1 for niche in range(len(directions)))


def test_niching_takes_the_nearest_only_for_an_empty_niche():
    members, niche, distance = np.array([0, 1, 3]), np.array([2, 1, 1, 0, 0, 0]), np.array([0.0, 1, 2, 3, 1, 2])
    orders = np.array([niching(members, niche, distance, np.random.default_rng(seed)) for seed in range(60)])
    assert set(orders[:, 0]) == {4}
    assert set(orders[:, 1]) == {1, 2, 3, 5}
    assert set(orders[:, -1]) == {0}


def test_nsga3_has_the_papers_reference_points_and_shifts_them(engine):
    plain = make_algorithm(Settings("nsga3"), engine).directions
    shifted = make_algorithm(Settings("nsga3", weights=(4, 1, 1, 1)), engine).directions
    assert plain.shape == shifted.shape == (104, 4)
    assert np.allclose(plain.mean(axis=0), 0.25)
    assert shifted[:, 0].mean() < 0.15


def test_spea2_follows_its_paper(engine, costs):
    everyone = range(len(costs))
    strength = [sum(dominates(a, b) for b in costs) for a in costs]
    distances = np.sqrt(((costs[:, None] - costs) ** 2).sum(axis=2))
    fitness = [
        sum(strength[j] for j in everyone if dominates(costs[j], costs[i]))
        + 1 / (sorted(np.delete(distances[i], i))[math.isqrt(len(costs)) - 1] + 2)
        for i in everyone
    ]
    assert engine.strength_fitness(costs, math.isqrt(len(costs))) == pytest.approx(fitness)
    ours, archive = survivors("spea2", engine, costs), [i for i in everyone if fitness[i] < 1]
    if len(archive) <= SIZE:
        assert [fitness[row] for row in ours] == pytest.approx(sorted(fitness)[:SIZE])
    else:
        while len(archive) > SIZE:
            archive.remove(min(archive, key=lambda i: sorted(distances[i, archive])))
        assert points(costs, ours) == points(costs, archive)


@pytest.mark.parametrize("kappa", [0.05, 0.005])
def test_ibea_follows_its_paper(engine, costs, kappa):
    scaled = (costs - costs.min(axis=0)) / np.where(np.ptp(costs, axis=0) > 0, np.ptp(costs, axis=0), 1)
    epsilon = (scaled[:, None] - scaled).max(axis=2)
    terms = -np.exp(-epsilon / (kappa * (np.abs(epsilon).max() or 1)))
    np.fill_diagonal(terms, 0)
    ours, left = survivors("ibea", engine, costs, kappa=kappa), list(range(len(costs)))
    while len(left) > SIZE:
        fitness = terms[np.ix_(left, left)].sum(axis=0)
        worst = [row for row, value in zip(left, fitness, strict=True) if value <= fitness.min() * (1 - 1e-9)]
        left.remove(min(worst, key=lambda row: row in ours))  # the paper leaves ties open
    assert points(costs, ours) == points(costs, left)


def test_gde3_follows_its_paper(engine, costs):
    def crowding(front, spans):
        distance = dict.fromkeys(front, 0.0)
        for objective in np.flatnonzero(spans):
            order = sorted(front, key=lambda row: costs[row, objective])
            distance[order[0]] = distance[order[-1]] = math.inf
            for low, row, high in zip(order, order[1:], order[2:], strict=False):
                distance[row] += (costs[high, objective] - costs[low, objective]) / spans[objective]
        return distance

    pool, expected = [], []
    for target, trial in zip(range(SIZE), range(SIZE, 2 * SIZE), strict=True):
        better = all(costs[trial] <= costs[target])
        pool += [trial] if better else [target] if dominates(costs[target], costs[trial]) else [target, trial]
    for front in fronts(costs, sorted(pool)):
        kept, spans = list(front), np.ptp(costs[front], axis=0)
        while len(expected) + len(kept) > SIZE:
            kept.remove(min(kept, key=crowding(kept, spans).get))
        expected += kept
    assert sorted(survivors("gde3", engine, costs)) == sorted(expected)


def test_gde3_draws_three_different_others_evenly(engine):
    algorithm, rng = make_algorithm(Settings("gde3", population=5), engine), np.random.default_rng(0)
    parents = np.vstack([algorithm.mate({}, 5, rng) for _ in range(2400)])
    counts = Counter(map(tuple, parents))
    assert all(len(set(four)) == 4 for four in counts)
    assert len(counts) == 120
    assert min(counts.values()) > 60


@pytest.mark.parametrize("replacements", [1, 3])
def test_moead_follows_its_paper(engine, costs, replacements):
    algorithm = make_algorithm(Settings("moead", population=SIZE, replacements=replacements), engine)
    state, rng, weights = {}, np.random.default_rng(0), algorithm.weights.T
    algorithm.start(state, costs[:SIZE], rng)
    pairs, trials = algorithm.mate(state, SIZE, rng), state["trials"]
    assert sorted(pairs[:, 0]) == list(range(SIZE))
    expected, ideal, local = list(range(SIZE)), costs.min(axis=0), 0
    for child, (owner, mate) in enumerate(pairs, SIZE):
        pool, replaced = trials[1, trials[0] == child], 0
        neighbours = np.linalg.norm(weights - weights[owner], axis=1).argsort()[:10]
        assert set(pool) in (set(neighbours), set(range(SIZE)))
        assert mate in set(pool) - {owner}
        local += len(pool) == 10
        for line in pool:
            new, old = (max(weights[line] * abs(costs[row] - ideal)) for row in (child, expected[line]))
            if new < old and replaced < replacements:
                expected[line], replaced = child, replaced + 1
    assert algorithm.survive(state, costs, rng).tolist() == expected
    assert 0.6 < local / SIZE < 0.95


def test_the_ga_keeps_its_children_and_the_best_parent(engine, costs):
    def cost(row):
        return round(costs[row] @ [1.5, 0.1, 1, 0.01], 12)

    costs = np.vstack([costs[sorted(range(SIZE), key=cost)], costs[SIZE:]])
    expected = sorted(map(cost, [0, *range(SIZE, 2 * SIZE)]))[:SIZE]
    assert list(map(cost, survivors("ga", engine, costs))) == expected
