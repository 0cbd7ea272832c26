"""Tests that need TRITON_INTERPRET=1 from the start of their process. test_triton.py runs them."""

import json
import pickle

import numpy as np
import pytest
import torch
from support import DATA, make_instance, needs_shared, random_instance

import gss_torch as gss
from gss_torch.evaluation.triton_scorer import hard_genomes
from gss_torch.model import limits


def both(instance, slots):
    return (gss.Evaluator(instance, slots, "cpu", backend) for backend in ("triton", "tensor"))


@needs_shared
@pytest.mark.parametrize("line", [0, -1])
def test_the_authors_cases(line):
    case = json.loads((DATA / "scores.jsonl").read_text().splitlines()[line])
    instance = gss.load_instance(DATA / "xhafa" / f"{case['instance'].removesuffix('.xml')}.xml")
    triton, tensor = both(instance, case["max_events"])
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(case["genome"]), np.uint8))[: case["n_bits"]]
    genome = torch.tensor(bits[None], dtype=torch.bool)
    scores = triton(genome)
    assert scores[0].tolist() == pytest.approx(case["expected"], abs=5e-5)
    assert torch.equal(scores, tensor(genome))


@pytest.mark.parametrize(("horizon", "slots"), [(1, 1), (7, 32), (64, 5), (1000, 2), (limits.TICKS, 19)])
def test_random_instances(horizon, slots):
    instance = random_instance(np.random.default_rng(horizon), horizon, most_requirements=80)
    triton, tensor = both(instance, slots)
    population = hard_genomes(instance, triton.encoding, 3)[:-1]
    assert torch.equal(triton(population), tensor(population))


def test_the_kernel_hands_out_its_events():
    instance, seen = random_instance(np.random.default_rng(0), 1000), []
    own = gss.Objective("own", lambda events, _: seen.append(events) or events.start.sum(dim=1))
    triton, tensor = (
        gss.Evaluator(instance, 5, "cpu", name, objectives=["usage", own]) for name in ("triton", "tensor")
    )
    population, triton.encoding.decode = triton.encoding.sample(2, seed=0), None
    assert torch.equal(triton(population), tensor(population))
    assert all(map(torch.equal, *seen))
    assert torch.equal(triton.score_events(seen[0]), tensor(population))


def test_ties_strides_copies_and_no_rows():
    triton, _ = both(make_instance([[0, 0, 10, 20]], [[0, 0, 100, 10]]), 3)
    long, empty = [0, 0, 10, 20], [0, 0, 10, 10]
    population = torch.cat([triton.encoding.encode(rows) for rows in ([long, empty], [empty, long])])
    triton = pickle.loads(pickle.dumps(triton))
    assert triton.backend == "triton"
    assert triton(population.T.contiguous().T).tolist() == [[100, 50, 100, 10], [100, 100, 100, 10]]
    assert triton(population[:0]).shape == (0, 4)
