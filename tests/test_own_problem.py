"""Searches with the user's own objectives, constraints and operators."""

import pickle

import numpy as np
import pytest
import torch

import gss_torch as gss
from gss_torch.errors import InputWarning
from gss_torch.search.settings import ALGORITHMS

each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
each_engine = pytest.mark.parametrize("engine", ["pymoo", "evotorch", "fused"])
SMALL = {"population": 24, "max_events": 20}


def airtime(events, instance):
    return (events.duration * events.active).sum(dim=1)


def earliness(events, instance):
    return -(events.start * events.active).sum(dim=1).double() / 1000


def at_most_two(events, instance):
    return events.active.sum(dim=1) - 2


AIRTIME = gss.Objective("airtime", airtime, maximize=False, bounds=(0, 200_000))
EARLINESS = gss.Objective("earliness", earliness)
CHOICES = [
    [AIRTIME, "usage"],
    ["requirements", EARLINESS, "access"],
    ["usage", "clash", AIRTIME, "access", "requirements", EARLINESS],
]


@each_algorithm
@each_engine
@pytest.mark.parametrize("objectives", CHOICES, ids=lambda chosen: str(len(chosen)))
def test_any_objectives_improve_and_are_reported_in_their_own_units(small, algorithm, engine, objectives):
    result = gss.optimize(small, algorithm, 600, engine=engine, objectives=objectives, **SMALL)
    assert result.trace[-1][1 + (algorithm == "ga")] > result.trace[0][1 + (algorithm == "ga")]
    events, four = result.evaluator.encoding.decode(result.genomes), gss.Evaluator(small, 20)(result.genomes)
    for values, one in zip(result.objectives.T, objectives, strict=True):
        paper = ["access", "clash", "requirements", "usage"]
        assert torch.equal(values, four[:, paper.index(one)] if one in paper else one.function(events, small).double())
    gains = result.objectives.cpu() * torch.tensor([-1 if one is AIRTIME else 1 for one in objectives])
    assert torch.equal((gains[:, None] <= gains).all(dim=2), torch.eye(len(gains), dtype=torch.bool))


@each_algorithm
@each_engine
def test_one_objective_and_ten(small, algorithm, engine):
    alone = gss.optimize(small, algorithm, 240, engine=engine, objectives=[AIRTIME], **SMALL)
    assert alone.objectives.shape == (1, 1)
    assert alone.hypervolume == pytest.approx(1 - float(alone.objectives) / 200_000)
    assert alone.hypervolume > alone.trace[0].hypervolume
    ten = [gss.Objective(f"start {slot}", lambda events, _, slot=slot: events.start[:, slot]) for slot in range(10)]
    assert gss.optimize(small, algorithm, 72, engine=engine, objectives=ten, **SMALL).objectives.shape[1] == 10


@each_algorithm
@each_engine
def test_a_constraint_that_all_break_at_first_holds_in_the_end(small, algorithm, engine):
    rates = {"de_rate": 0.3} if algorithm == "gde3" else {"mutation_rate": 0.01}
    evaluator = gss.Evaluator(small, 20, constraints=[at_most_two])
    search = gss.Search(evaluator, algorithm=algorithm, engine=engine, population=16, evaluations=4000, **rates)
    search.tell(evaluator(search.ask()))
    first = search.result()
    assert first.hypervolume == 0
    assert first.violations.unique().tolist() == [evaluator.violations(search.genomes).min()] != [0]
    result = search.run(lambda search: not evaluator.violations(search.genomes).all())
    assert result.violations.tolist() == [[0]] * len(result.objectives)
    assert max(map(len, result.schedules)) <= 2


def test_bounds_from_the_first_population_are_each_seeds_own(small):
    options = {"evaluations": 240, "objectives": ["access", EARLINESS], "engine": "fused", **SMALL}
    together, alone = gss.optimize_many(small, [1, 2], **options), gss.optimize(small, seed=2, **options)
    assert torch.equal(together[1].genomes, alone.genomes)
    first = alone.evaluator(alone.evaluator.encoding.sample(24, seed=2))[:, 1]
    assert alone.scale.objectives[1].bounds == (first.min(), first.max()) != together[0].scale.objectives[1].bounds


@each_algorithm
@each_engine
def test_ones_own_operators_make_every_child(small, algorithm, engine):
    def halves(first, second):
        return torch.where(torch.rand(first.shape, device=first.device) < 0.5, first, second)

    def clear_the_head(genomes, generator):
        flips = torch.rand(genomes.shape, generator=generator, device=genomes.device) < 0.01
        return (genomes ^ flips) & (torch.arange(genomes.shape[1], device=genomes.device) >= 40)

    options = {"algorithm": algorithm, "engine": engine, "crossover": halves, "mutation": clear_the_head}
    search, state = gss.Search(gss.Evaluator(small, 20), population=9, **options), torch.get_rng_state()
    search.step()
    assert search.ask().shape == (9, 720)
    assert not search.ask()[:, :40].any()
    together = gss.optimize_many(small, [5, 6], evaluations=60, **options, **SMALL)
    assert torch.equal(together[1].genomes, gss.optimize(small, evaluations=60, seed=6, **options, **SMALL).genomes)
    assert torch.equal(state, torch.get_rng_state())


def test_ones_own_operator_goes_with_the_built_in_other(evaluator):
    def children(**options):
        search = gss.Search(evaluator, algorithm="nsga2", **options)
        search.step()
        return search.genomes, search.ask()

    parents, copies = children(crossover_rate=0, mutation=lambda genomes: genomes)
    assert (copies[:, None] == parents).all(dim=2).any(dim=1).all()
    _, mutants = children(crossover=lambda first, second: (first & False, second & False))
    assert float(mutants.double().mean()) == pytest.approx(0.001, rel=0.2)
    _, again = children(crossover=evaluator.encoding.crossover, mutation=evaluator.encoding.mutate)
    assert torch.equal(again, children(crossover=evaluator.encoding.crossover, mutation=evaluator.encoding.mutate)[1])
    with pytest.warns(InputWarning, match="mutation_rate has no effect"):
        children(mutation=lambda genomes: genomes, mutation_rate=0.5)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (lambda events: events.start, "shape"),
        (lambda events: events.start.sum(), "shape"),
        (lambda events: np.zeros(len(events.start)), "ndarray"),
        (lambda events: events.start.sum(dim=1).to("meta"), "device"),
        (lambda events: events.start.sum(dim=1) * 0 / 0, "NaN"),
        (lambda events: events.start.sum(dim=1) / 0, "infinity"),
    ],
)
def test_a_faulty_function_is_named(small, value, cause):
    def culprit(events, instance):
        return value(events)

    for options in ({"objectives": ["access", gss.Objective("culprit", culprit)]}, {"constraints": [culprit]}):
        with pytest.raises(gss.InputError, match=f"'culprit' returned.*{cause}"):
            gss.optimize(small, evaluations=100, **options)


@pytest.mark.parametrize("role", ["crossover", "mutation"])
@pytest.mark.parametrize(
    "spoil", [lambda x: x[1:], lambda x: x[:, 1:], lambda x: x.float(), lambda x: x.to("meta"), str]
)
def test_a_faulty_operator_is_named(small, role, spoil):
    def culprit(*parents):
        return spoil(parents[0])

    with pytest.raises(gss.InputError, match=f"the {role} 'culprit'"):
        gss.optimize(small, evaluations=48, **SMALL, **{role: culprit})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objectives": ["acess"]}, "choose from access"),
        ({"objectives": []}, "number of objectives"),
        ({"objectives": ["usage", "usage"]}, "twice"),
        ({"objectives": [airtime]}, "'airtime' is not an objective"),
        ({"objectives": [gss.Objective("usage", airtime)]}, "another name"),
        ({"objectives": ["no_such_module:thing"]}, "cannot be loaded"),
        ({"objectives": ["usage"], "constrained": True}, "needs access and clash"),
        ({"objectives": ["usage", AIRTIME], "algorithm": "ga", "weights": (1, 1, 1, 1)}, "2 numbers"),
        ({"constraints": ["access"]}, "must be a function"),
        ({"mutation": "bitflip"}, "must be a function"),
    ],
)
def test_bad_choices_are_refused(small, options, cause):
    with pytest.raises(gss.InputError, match=cause):
        gss.optimize(small, **options)


@pytest.mark.parametrize("bounds", [(1, 1), (2, 1), (0, np.inf), (0,), "01", 5])
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(gss.InputError, match="bounds"):
        gss.Objective("airtime", airtime, bounds=bounds)


def test_a_search_with_ones_own_functions_pickles(small):
    search = gss.Search(gss.Evaluator(small, 20, objectives=CHOICES[1], constraints=[at_most_two]), evaluations=400)
    search.step()
    assert torch.equal(pickle.loads(pickle.dumps(search)).run().genomes, search.run().genomes)
