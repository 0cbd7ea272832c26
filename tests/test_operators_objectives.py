"""The eight objectives as tensors, against their plain definitions."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import torch
from support import DEVICES, random_bits, random_instance, random_network, values_of, with_random_data
from torch._subclasses.fake_tensor import FakeTensorMode

import gss_torch as gss
from gss_torch import bridge
from gss_torch.objectives.registry import MEASURES
from gss_torch.search.settings import ALGORITHMS


def mixed_instance(rng, case):
    if case % 4 == 3:
        return random_instance(rng, 60)
    instance = random_network(rng, int(rng.choice([12, 200])), 8, 25, by_request=case % 4 > 0)
    details = instance.window_details.copy()
    details["rate"] = rng.choice([np.nan, 0.0, 0.7, 5.0], len(details))
    return replace(instance, window_details=details)


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("encoding", ["paper", "flyable"])
def test_tensors_give_the_plain_values(encoding, device):
    rng, seen = np.random.default_rng(0), []
    for case in range(40):
        instance, names = with_random_data(rng, mixed_instance(rng, case)), list(MEASURES)
        first = gss.Evaluator(instance, 6, device, "tensor", encoding=encoding)
        population = random_bits(rng, 6, first.encoding)
        schedules = first.encoding.decode(population).schedules()
        rules = gss.Rules(earlier=[*dict.fromkeys(map(tuple, schedules[0].tolist())), (-1, 0, 0, 1)])
        evaluators = [
            gss.Evaluator(instance, 6, device, "tensor", encoding=encoding, rules=rules, objectives=some)
            for some in (names[:6], names[6:])
        ]
        expected = [list(values_of(instance, rules, schedule).values()) for schedule in schedules]
        assert np.allclose(
            torch.cat([one(population) for one in evaluators], dim=1).cpu(), expected, rtol=1e-11, atol=1e-6
        ), case
        seen += expected
    assert (np.array(seen).std(axis=0) > 0.1).all()


def test_they_run_on_fake_cuda_tensors():
    for case, names in product((0, 1), (list(MEASURES)[:6], list(MEASURES)[6:])):
        instance = mixed_instance(np.random.default_rng(1), case)
        with FakeTensorMode(allow_non_fake_inputs=True):
            evaluator = gss.Evaluator(instance, 6, "cuda", rules=gss.Rules(earlier=[(0, 0, 1, 2)]), objectives=names)
            scores = evaluator(evaluator.encoding.sample(5, seed=0))
        assert (scores.shape, scores.device.type, scores.dtype) == ((5, len(names)), "cuda", torch.float64)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_algorithms_and_a_bridge_use_them(algorithm):
    instance, names = random_network(np.random.default_rng(5), 300, 30, 60, rarity=0.1), ["priority", "cost", "latency"]
    result = gss.optimize(instance, algorithm, 160, population=16, encoding="flyable", objectives=names, device="cpu")
    assert np.allclose(
        result.objectives, [list(values_of(instance, gss.Rules(), one, names).values()) for one in result.schedules]
    )
    assert result.trace[-1].weighted >= result.trace[0].weighted
    costs = bridge.pymoo_problem(result.evaluator).evaluate(result.genomes.numpy())
    assert np.array_equal(costs, result.objectives.numpy() * [-1, 1, 1])
