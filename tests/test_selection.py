"""Each selection beside an independent one: pymoo's, or a literal reading of its paper."""

import math
from collections import Counter

import moocore
import numpy as np
import pytest
import torch
from pymoo.algorithms.moo.nsga3 import ReferenceDirectionSurvival
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from gss_torch.search.algorithms import make_algorithm
from gss_torch.search.algorithms.base import Keys
from gss_torch.search.engines import evotorch_engine, make_engine
from gss_torch.search.settings import ALGORITHMS, Settings

SIZE = 60
KINDS = ["cloud", "one front", "ties", "duplicates", "constant objective", "all equal"]
ENGINES = {
    name: make_engine(name, torch.device("cuda" if torch.cuda.is_available() else "cpu"))
    for name in ("pymoo", "fused", "evotorch")
}
each_engine = pytest.mark.parametrize("engine", ENGINES.values(), ids=list(ENGINES))
on_the_host = pytest.mark.parametrize("engine", [ENGINES["pymoo"], ENGINES["fused"]], ids=["pymoo", "fused"])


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


def keys_for(engine, runs=1, step=1):
    return Keys(engine.put(np.arange(runs)[:, None]), step)


def selected(name, engine, costs, violations=None, seeds=None, **settings):
    """The survivors of each run, after its first half has been the first population."""
    runs, count, width = costs.shape
    algorithm, state = make_algorithm(Settings(name, population=count // 2, **settings), engine, width), {}
    keys = keys_for(engine, runs) if seeds is None else Keys(engine.put(np.array(seeds)[:, None]), 1)
    algorithm.select(state, engine.put(costs[:, : count // 2]), None, keys)
    algorithm.mate(state, count // 2, keys)
    given = engine.put(costs)
    rows = engine.get(algorithm.select(state, given, None if violations is None else engine.put(violations), keys))
    assert np.array_equal(engine.get(given), costs)
    assert rows.shape == (runs, count // 2)
    assert name == "moead" or all(len(set(own)) == count // 2 for own in rows)
    return rows


def survivors(name, engine, costs, **settings):
    return selected(name, engine, costs[None], **settings)[0]


def sphere(rng, *shape, noise=0.05):
    cloud = rng.random(shape)
    return cloud / np.linalg.norm(cloud, axis=-1, keepdims=True) * (1 + noise * rng.random((*shape[:-1], 1))) - 1.1


def points(costs, rows):
    return Counter(map(tuple, costs[list(rows)]))


def dominates(a, b):
    return all(a <= b) and any(a < b)


def fronts(costs, rows):
    rows = list(rows)
    while rows:
        yield (front := [i for i in rows if not any(dominates(costs[j], costs[i]) for j in rows)])
        rows = [i for i in rows if i not in front]


@each_engine
def test_ranks(engine, costs):
    ranks, last = map(engine.get, engine.fronts(engine.put(costs[None]), len(costs)))
    for rank, front in enumerate(fronts(costs, range(len(costs)))):
        assert np.flatnonzero(ranks == rank).tolist() == front
    assert last == rank


@each_engine
@pytest.mark.parametrize(("count", "width"), [(257, 3), (900, 10), (2500, 4), (1100, 7)])
def test_ranks_of_large_populations(engine, count, width, monkeypatch):
    monkeypatch.setattr(evotorch_engine, "MOST_ROWS", 2000)
    costs = np.random.default_rng(0).integers(-15, 15, size=(2, count, width)) * np.array([[[1e-12]], [[0.1]]]) + 1
    ranks, last = map(engine.get, engine.fronts(engine.put(costs), count // 2))
    for own, found, (cut,) in zip(costs, ranks, last, strict=True):
        expected = moocore.pareto_rank(own)
        assert cut == np.sort(expected)[count // 2 - 1]
        assert np.array_equal(found.clip(max=cut + 1), expected.clip(max=cut + 1))


@on_the_host
@pytest.mark.parametrize(("count", "width"), [(1, 2), (512, 2), (513, 1), (1025, 2), (1300, 5), (4200, 3)])
def test_every_rank_and_strength_is_exact_on_the_host(engine, count, width):
    rng = np.random.default_rng(count)
    costs, present = rng.integers(count, size=(count, width)) / 7, rng.random(count) < 0.9
    costs[::50] = costs[0]
    no_worse = (costs[:, None] <= costs).all(axis=2)
    beats = no_worse & ~no_worse.T
    assert np.array_equal(engine.strength(costs[None])[0], beats.sum(axis=1) @ beats)
    ranks = engine.fronts(costs[None], 1, present[None])[0][0, present]
    assert np.array_equal(ranks, (beats[np.ix_(present, present)] * (ranks[:, None] + 1)).max(axis=0))


@pytest.mark.parametrize("spread", [1e-13, 1e-6, 1.0, 1e200])
def test_the_compiled_sort_is_stable_at_every_size(spread):
    rng = np.random.default_rng(0)
    for count in [*range(1, 300), 4095, 4096, 9000]:
        values = rng.integers(-count, count, (1, count)) * spread + rng.choice([0, 1, -1])
        values[rng.random(values.shape) < 0.05] = rng.choice([-np.inf, -0.0, np.inf])
        expected = count - 1 - values[0, ::-1].argsort(kind="stable")
        assert np.array_equal(ENGINES["fused"].best(None, count, values=values)[0], expected)


@each_engine
def test_a_long_chain_of_fronts_keeps_its_order(engine):
    order = np.random.default_rng(0).permutation(200)
    assert survivors("nsga2", engine, np.column_stack([order, order]) / 200).tolist() == order.argsort()[:100].tolist()


@each_engine
@pytest.mark.parametrize("count", [1, 2, 31, 256, 257, 1500])
def test_rows_are_put_in_order(engine, count):
    rng = np.random.default_rng(count)
    values = rng.choice([-np.inf, -1e300, -1, -0.0, 0, 1e-300, 1, np.inf], (2, count)) * (
        1 + 1e-14 * rng.integers(3, size=count)
    )
    groups = rng.integers(3, size=(2, count))
    expected = np.lexsort((-np.arange(count) * np.ones((2, 1)), values, groups))
    assert np.array_equal(engine.get(engine.best(None, count, engine.put(groups), engine.put(values))), expected)


@pytest.mark.parametrize("name", [name for name in ALGORITHMS if name != "ga"])
@pytest.mark.parametrize("width", [2, 3, 4, 6, 10])
def test_the_fused_engine_chooses_the_rows_that_pymoo_does(name, width):
    costs = sphere(np.random.default_rng(width), 3, 2 * SIZE, width, noise=0.3)
    theirs, ours = (selected(name, ENGINES[engine], costs) for engine in ("pymoo", "fused"))
    assert np.array_equal(np.sort(ours), np.sort(theirs))


@each_engine
@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_run_does_not_depend_on_its_neighbours(name, engine):
    costs = sphere(np.random.default_rng(0), 3, 2 * SIZE, 4)
    assert np.array_equal(selected(name, engine, costs)[2:], selected(name, engine, costs[2:], seeds=[2]))


@each_engine
@pytest.mark.parametrize("name", ALGORITHMS)
def test_violations_come_before_costs(name, engine):
    """The children have the best costs by far, and all break a constraint."""
    rng = np.random.default_rng(0)
    costs, violations = sphere(rng, 1, 2 * SIZE, 4) + 3, np.zeros((1, 2 * SIZE))
    costs[:, SIZE:], violations[:, SIZE:] = costs[:, SIZE:] - 2, 1e-9 * (1 + rng.random(SIZE))
    (rows,) = selected(name, engine, costs, violations)
    if name == "ga":
        assert rows.tolist() == [0, *(SIZE + violations[0, SIZE:].argsort())[:-1]]
    else:
        assert sorted(rows) == list(range(SIZE))


@pytest.mark.parametrize("name", ["spea2", "ibea", "gde3"])
@pytest.mark.parametrize("width", [2, 4])
def test_removal_in_rounds_keeps_as_good_a_front_as_removal_in_turn(name, width):
    costs = sphere(np.random.default_rng(0), 8, 200, width, noise=0.002)
    costs[:, 150:] = costs[:, :50]
    chosen = [selected(name, ENGINES[engine], costs) for engine in ("fused", "evotorch")]
    in_turn, in_rounds = (
        np.mean([moocore.hypervolume(own[kept], ref=np.zeros(width)) for own, kept in zip(costs, rows, strict=True)])
        for rows in chosen
    )
    assert in_rounds > 0.998 * in_turn


@each_engine
def test_nsga2_keeps_what_pymoo_keeps(engine, costs):
    population = Population.new(F=costs)
    theirs = RankAndCrowding().do(Problem(n_obj=4), population, n_survive=SIZE, random_state=np.random.default_rng(0))
    merit = [(one.get("rank"), -round(one.get("crowding") or 0, 12)) for one in population]
    ours = [merit[row] for row in survivors("nsga2", engine, costs)]
    assert ours == sorted((one.get("rank"), -round(one.get("crowding"), 12)) for one in theirs)


@each_engine
def test_nsga3_fills_niches_as_pymoo_does(engine, costs):
    directions = make_algorithm(Settings("nsga3", population=SIZE), engine, 4).directions
    population = Population.new(F=costs)
    with np.errstate(all="ignore"):
        theirs = ReferenceDirectionSurvival(directions).do(
            Problem(n_obj=4), population, n_survive=SIZE, random_state=np.random.default_rng(0)
        )
    algorithm = make_algorithm(Settings("nsga3", population=SIZE), engine, 4)
    ours = population[engine.get(algorithm.start({}, engine.put(costs[None]), keys_for(engine)))[0]]
    assert Counter(ours.get("rank")) == Counter(theirs.get("rank"))
    our_niches, their_niches = Counter(ours.get("niche")), Counter(theirs.get("niche"))
    assert sorted(our_niches.values()) == sorted(their_niches.values())
    assert all(abs(our_niches[niche] - their_niches[niche]) <= 1 for niche in range(len(directions)))


@each_engine
def test_niching_takes_the_nearest_only_for_an_empty_niche(engine):
    stage, niche = [0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 2], [1, 2, 2, 2, 2, 1, 1, 0, 0, 0, 0]
    given = (engine.put(np.tile(row, (60, 1))) for row in (stage, niche, [9, 9, 9, 9, 0.0, 1, 2, 3, 1, 2, 0]))
    orders = engine.get(
        make_algorithm(Settings("nsga3", population=10), engine, 4).niching(*given, keys_for(engine, 60))
    )
    assert [set(orders[:, turn]) for turn in (4, 5, 9)] == [{8}, {5, 6, 7, 9}, {4}]


def test_nsga3_has_the_papers_reference_points_and_shifts_them():
    plain = make_algorithm(Settings("nsga3"), ENGINES["fused"], 4).directions
    shifted = make_algorithm(Settings("nsga3", weights=(4, 1, 1, 1)), ENGINES["fused"], 4).directions
    assert plain.shape == shifted.shape == (104, 4)
    assert np.allclose(plain.mean(axis=0), 0.25)
    assert shifted[:, 0].mean() < 0.15


@each_engine
def test_spea2_follows_its_paper(engine, costs):
    everyone = range(len(costs))
    strength = [sum(dominates(a, b) for b in costs) for a in costs]
    distances = np.sqrt(((costs[:, None] - costs) ** 2).sum(axis=2))
    fitness = [
        sum(strength[j] for j in everyone if dominates(costs[j], costs[i]))
        + 1 / (sorted(np.delete(distances[i], i))[math.isqrt(len(costs)) - 1] + 2)
        for i in everyone
    ]
    given, wanted = engine.put(costs[None]), engine.put(np.ones((1, len(costs)), bool))
    found = engine.strength(given) + engine.density(given, math.isqrt(len(costs)), wanted)
    assert engine.get(found)[0] == pytest.approx(fitness)
    ours, archive = survivors("spea2", engine, costs), [i for i in everyone if fitness[i] < 1]
    if len(archive) <= SIZE:
        assert [fitness[row] for row in ours] == pytest.approx(sorted(fitness)[:SIZE])
    elif engine is not ENGINES["evotorch"]:
        while len(archive) > SIZE:
            archive.remove(min(archive, key=lambda i: sorted(distances[i, archive])))
        assert points(costs, ours) == points(costs, archive)


@each_engine
def test_spea2_keeps_a_parent_whose_child_has_the_same_scores(engine):
    parents = sphere(np.random.default_rng(0), SIZE, 4, noise=0)
    assert sorted(survivors("spea2", engine, np.vstack([parents, parents[::-1]]))) == list(range(SIZE))


@on_the_host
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


@on_the_host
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


@each_engine
def test_gde3_draws_three_different_others_evenly(engine):
    parents = make_algorithm(Settings("gde3", population=5), engine, 4).mate({}, 5, keys_for(engine, 2400))
    counts = Counter(map(tuple, engine.get(parents).reshape(-1, 4)))
    assert all(len(set(four)) == 4 for four in counts)
    assert len(counts) == 120
    assert min(counts.values()) > 60


@each_engine
@pytest.mark.parametrize("replacements", [1, 3, 1000])
def test_moead_follows_its_paper(engine, costs, replacements):
    algorithm = make_algorithm(Settings("moead", population=SIZE, replacements=replacements), engine, 4)
    state, keys, weights = {}, keys_for(engine), engine.get(algorithm.lines.weights).T
    algorithm.start(state, engine.put(costs[None, :SIZE]), keys)
    pairs, is_local = engine.get(algorithm.mate(state, SIZE, keys))[0], engine.get(state["starts"])[0] < 0
    rows = engine.get(algorithm.survive(state, engine.put(costs[None]), keys))[0]
    assert sorted(pairs[:, 0]) == list(range(SIZE))
    assert 0.6 < is_local.mean() < 0.95
    values = (weights[:, None] * (costs - costs.min(axis=0))).max(axis=2)  # [subproblem, row]
    best = values.diagonal().copy()
    for child, (owner, mate) in enumerate(pairs, SIZE):
        pool = np.linalg.norm(weights - weights[owner], axis=1).argsort()[: 10 if is_local[child - SIZE] else SIZE]
        taken = np.flatnonzero(rows == child)
        assert mate in set(pool) - {owner}
        assert set(taken) <= set(pool)
        assert len(taken) <= replacements
        assert (values[taken, child] < values[taken, taken]).all()
        best[pool] = np.minimum(best[pool], values[pool, child])
    held = values[range(SIZE), rows]
    assert all(row == line or row >= SIZE for line, row in enumerate(rows))
    if replacements == 1000:
        assert np.array_equal(held, best)
    else:
        assert (held < values.diagonal()).sum() >= (best < values.diagonal()).sum() / 2


@each_engine
def test_the_ga_keeps_its_children_and_the_best_parent(engine, costs):
    def cost(row):
        return round(costs[row] @ [1.5, 0.1, 1, 0.01], 12)

    costs = np.vstack([costs[sorted(range(SIZE), key=cost)], costs[SIZE:]])
    expected = sorted(map(cost, [0, *range(SIZE, 2 * SIZE)]))[:SIZE]
    assert list(map(cost, survivors("ga", engine, costs))) == expected
