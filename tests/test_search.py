import math

import numpy as np
import pytest
import torch
from support import DATA, DEVICES, needs_shared

import gss_torch as gss
from gss_torch import optimization
from gss_torch.encoding.layout import Layout
from gss_torch.errors import InputWarning
from gss_torch.search.runs import Runs
from gss_torch.search.settings import ALGORITHMS, Settings

each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
each_engine = pytest.mark.parametrize("engine", ["pymoo", "evotorch", "fused"])


class Counting(gss.Evaluator):
    spent = 0

    def __call__(self, population):
        self.spent += len(population)
        return super().__call__(population)


class Dtlz2:
    """Its front is the unit sphere. Scores are 100 (1 - f / 4)."""

    encoding = Layout(10, [4095], torch.device("cpu"))

    def __call__(self, population):
        x = self.encoding.read(population)[0].double() / 4095
        angles, one = x[:, :3] * math.pi / 2, torch.ones(len(x), 1)
        shape = torch.cat([one, angles.cos().cumprod(dim=1)], dim=1) * torch.cat([angles.sin(), one], dim=1)
        return 100 * (1 - shape * (1 + ((x[:, 3:] - 0.5) ** 2).sum(dim=1, keepdim=True)) / 4)


@each_algorithm
@each_engine
@pytest.mark.parametrize("device", DEVICES)
def test_every_algorithm_improves_and_counts_truly(small, algorithm, engine, device):
    evaluator = Counting(small, device=device)
    result = gss.Search(evaluator, algorithm=algorithm, engine=engine, evaluations=6001).run()
    assert result.evaluations == evaluator.spent == 6001
    assert result.trace[-1][:2] == (6001, result.hypervolume)
    assert result.hypervolume > 1.5 * result.trace[0][1]
    assert torch.equal(evaluator(result.genomes), result.objectives)
    beaten = (result.objectives[:, None] <= result.objectives).all(dim=2)
    assert torch.equal(beaten.cpu(), torch.eye(len(beaten), dtype=torch.bool))


@pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name != "ga"])
def test_convergence_to_a_known_front(algorithm):
    variation = {} if algorithm == "gde3" else {"crossover_rate": 0.9, "mutation_rate": 0.01}
    result = gss.Search(Dtlz2(), algorithm=algorithm, evaluations=30_000, **variation).run()
    front = 4 * (1 - result.objectives.numpy() / 100)
    targets = np.abs(np.random.default_rng(0).normal(size=(500, 4)))
    targets /= np.linalg.norm(targets, axis=1, keepdims=True)
    assert np.median(np.linalg.norm(front, axis=1)) < 1.05  # a random point is at 1.58
    assert np.linalg.norm(targets[:, None] - front, axis=2).min(axis=1).mean() < 0.25  # one point alone gives 0.5


@needs_shared
@pytest.mark.parametrize(("name", "least"), [("I_S_01", 0.82), ("I_L_01", 0.65)])
def test_the_default_search_on_the_benchmark(name, least):
    result = gss.optimize(gss.load_instance(DATA / "xhafa" / f"{name}.xml"))
    assert result.evaluations == 250_000
    assert result.hypervolume >= least


@each_algorithm
def test_the_seed_alone_decides_the_front(small, algorithm):
    def front(threads, seed=3, **options):
        torch.set_num_threads(threads)
        return gss.optimize(small, algorithm, 1500, seed, device="cpu", **options).genomes

    threads = torch.get_num_threads()
    try:
        assert torch.equal(front(1), front(3))
        assert torch.equal(front(1), front(2, backend="tensor"))
        assert not torch.equal(front(1), front(1, seed=4))
    finally:
        torch.set_num_threads(threads)


@pytest.mark.parametrize("algorithm", ["moead", "nsga2", "gde3"])
def test_threads_that_share_one_large_population_change_nothing(small, algorithm):
    def populations(threads):
        torch.set_num_threads(threads)
        runs = Runs(gss.Evaluator(small, 500, "cpu"), Settings(algorithm, 1400, 501, engine="fused"), [3])
        runs.run()
        return runs.genomes(0)

    threads = torch.get_num_threads()
    try:
        assert torch.equal(populations(1), populations(3))
    finally:
        torch.set_num_threads(threads)


@each_algorithm
@each_engine
def test_many_seeds_give_what_each_gives_alone(small, algorithm, engine):
    options = {"evaluations": 131, "population": 20, "max_events": 30, "engine": engine}
    options |= {"device": "cpu"}  # a GPU may round sums otherwise beside other seeds
    options |= {"adaptive_mutation": True} if algorithm in ("moead", "nsga2") else {}
    seeds, threads = [7, 2**64 - 1, 0], torch.get_num_threads()
    torch.set_num_threads(2)
    try:
        results = gss.optimize_many(small, seeds, algorithm, **options)
    finally:
        torch.set_num_threads(threads)
    assert len({result.hypervolume for result in results}) == 3
    for seed, result in zip(seeds, results, strict=True):
        alone = gss.optimize(small, algorithm, seed=seed, **options)
        assert torch.equal(result.genomes, alone.genomes)
        assert (result.trace, result.settings) == (alone.trace, alone.settings)


def test_seeds_that_do_not_fit_together_take_turns(small, monkeypatch):
    seen, together = [], gss.optimize_many(small, np.arange(5), evaluations=300, device="cpu")
    monkeypatch.setattr(optimization, "most_runs", lambda *_: 2)
    in_turn = gss.optimize_many(
        small, range(5), evaluations=300, device="cpu", callback=lambda runs: seen.append(runs.seeds)
    )
    assert seen[::3] == [[0, 1], [2, 3], [4]]
    assert [one.trace for one in in_turn] == [one.trace for one in together]
    assert (together[0].settings.engine, gss.optimize(small, evaluations=100, device="cpu").settings.engine) == (
        "fused",
        "pymoo",
    )


@pytest.mark.parametrize("seeds", [30, [], [1.5], "0-29", range(10**9), [-1]], ids=str)
def test_bad_seeds_are_refused(small, seeds):
    with pytest.raises(gss.InputError, match="seed"):
        gss.optimize_many(small, seeds)


@each_engine
def test_genomes_mended_between_ask_and_tell_are_the_ones_kept(evaluator, engine):
    search = gss.Search(evaluator, engine=engine, evaluations=300)
    while not search.done:
        search.ask()[:, :500] = False
        search.tell(evaluator(search.ask()))
    assert not search.genomes[:, :500].any()
    assert torch.equal(evaluator(search.genomes), search.objectives)


@each_algorithm
@each_engine
@pytest.mark.parametrize("population", [4, 7])
def test_small_and_odd_populations(small, algorithm, population, engine):
    assert gss.optimize(small, algorithm, 41, population=population, engine=engine).evaluations == 41


@pytest.mark.parametrize("algorithm", ["nsga2", "moead"])
def test_a_population_of_ten_thousand(small, algorithm):
    means = []
    gss.optimize(
        small,
        algorithm,
        30_000,
        population=10_000,
        max_events=20,
        callback=lambda search: means.append(search.objectives.mean()),
    )
    assert means[0] < means[1] < means[2]


def test_ask_and_tell_give_the_same_as_run(evaluator):
    search = gss.Search(evaluator, evaluations=1050)
    with pytest.raises(gss.InputError, match="ask"):
        search.tell([])
    while not search.done:
        assert search.ask() is search.ask()
        with pytest.raises(gss.InputError, match="shape"):
            search.tell(np.zeros((3, 4)))
        search.tell(evaluator(search.ask()))
    assert torch.equal(search.result().genomes, gss.Search(evaluator, evaluations=1050).run().genomes)
    with pytest.raises(gss.InputError, match="spent"):
        search.ask()


def test_a_callback_or_a_time_limit_ends_the_search(small):
    assert gss.optimize(small, callback=lambda search: search.evaluations >= 700).evaluations == 700
    assert gss.optimize(small, time_limit="0.05s").seconds >= 0.05


def test_sequential_moead_scores_one_child_at_a_time(evaluator):
    search = gss.Search(evaluator, update="sequential", evaluations=3000)
    result = search.run()
    assert search.steps == 1 + 2900
    assert result.hypervolume > 1.5 * result.trace[0][1]


@pytest.mark.parametrize("algorithm", ["moead", "nsga2", "ibea"])
def test_constraints_come_first(small, algorithm):
    scores = gss.optimize(small, algorithm, 40_000, constrained=True, max_events=30).objectives
    assert (scores[:, :2] == 100).all()


def test_a_poor_mutation_rate_adapts(small):
    fixed, adaptive = (
        gss.optimize(small, "nsga2", 40_000, mutation_rate=0.03, adaptive_mutation=flag).hypervolume
        for flag in (False, True)
    )
    assert adaptive > 1.2 * fixed


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithm": "nsga4"}, "unknown algorithm"),
        ({"populaton": 5}, "choose from population"),
        ({"evaluations": 50}, "do not cover"),
        ({"population": 10**7}, "limit"),
        ({"algorithm": "spea2", "population": 50_000}, "limit"),
        ({"mutation_rate": float("nan")}, "mutation_rate"),
        ({"seed": -1}, "seed"),
        ({"algorithm": "ga", "weights": (1, 2)}, "four numbers"),
        ({"time_limit": "30"}, "unit"),
    ],
)
def test_bad_settings_are_refused(small, options, cause):
    with pytest.raises(gss.InputError, match=cause):
        gss.optimize(small, **options)


def test_a_setting_of_another_algorithm_is_pointed_out(evaluator):
    with pytest.warns(InputWarning, match="kappa has no effect on moead"):
        gss.Search(evaluator, kappa=0.1)
