"""The library inside other people's programs: their tensors, copies, forks, threads and default device."""

import copy
import pickle
import subprocess
import sys

import pytest
import torch

import gss_torch as gss
from gss_torch import bridge
from gss_torch.search.settings import ALGORITHMS


@pytest.mark.parametrize("options", [{}, {"backend": "tensor"}, {"encoding": "flyable"}], ids=str)
def test_evotorchs_read_only_tensors_serve_like_any_other(small, options):
    evaluator = gss.Evaluator(small, device="cpu", **options)
    batch = bridge.evotorch_problem(evaluator, seed=0).generate_batch(8)
    encoding, ours = evaluator.encoding, batch.values.clone()
    assert type(batch.values) is not type(ours) is torch.Tensor
    for call in (
        evaluator,
        lambda genomes: encoding.decode(genomes).start,
        lambda genomes: encoding.read(genomes)[1],
        lambda genomes: encoding.mutate(genomes, 0.1, seed=0),
        lambda genomes: encoding.crossover(genomes, genomes.flip(0), 1, seed=0)[0],
    ):
        assert type(call(batch.values)) is torch.Tensor
        assert torch.equal(call(batch.values), call(ours))
    search = gss.Search(evaluator, population=8)
    batch.set_evals(evaluator(search.ask()))
    search.tell(batch.evals)
    assert search.objectives.tolist() == batch.evals.tolist()


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
@pytest.mark.parametrize("algorithm", ["moead", "nsga3"])
def test_a_searchers_copy_goes_its_own_way(evaluator, algorithm, clone):
    searcher = bridge.evotorch_searcher(evaluator, algorithm=algorithm, population=20)
    searcher.run(2)
    twin = clone(searcher)
    twin.run(3)
    assert (searcher.status["evaluations"], twin.status["evaluations"]) == (40, 100)
    searcher.run(3)
    assert torch.equal(searcher.search.genomes, twin.search.genomes)


def test_the_pickling_logger_saves_the_best_genome(evaluator):
    searcher = bridge.evotorch_searcher(evaluator, population=20)
    from evotorch.logging import PicklingLogger

    logger = PicklingLogger(searcher, interval=2, verbose=False)
    searcher.run(4)
    saved = logger.unpickle_last_file()
    assert torch.equal(evaluator(saved["pop_best"][None]), searcher.search.result().objectives[:1])


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_threads_stay_as_set_and_a_forked_child_can_search():
    code = """
import multiprocessing, torch, gss_torch as gss
torch.set_num_threads(3)
instance = gss.load_instance("small-01")
def search(backend):
    return gss.optimize(instance, evaluations=3000, population=1000, device="cpu", backend=backend).hypervolume
expected = [search("fused"), search("tensor")]
assert torch.get_num_threads() == 3
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.map_async(search, ["fused", "tensor"]).get(100) == expected
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    "options",
    [{"backend": "tensor"}, {"encoding": "flyable"}, {}]
    + [{"engine": "evotorch", "algorithm": name} for name in ALGORITHMS],
    ids=str,
)
def test_the_default_device_changes_nothing(small, options):
    def front():
        return gss.optimize(small, evaluations=24, population=8, device="cpu", **options)

    expected = front()
    with torch.device("meta"):
        found = front()
        assert found.schedules[0].tolist() == expected.schedules[0].tolist()
    assert torch.equal(found.objectives, expected.objectives)


def test_the_gas_front_is_in_the_order_of_its_own_weights(small):
    scores = gss.optimize(small, "ga", 300, weights=(0, 0, 0, 1)).objectives
    assert len(scores) > 1
    assert scores[:, 3].tolist() == sorted(scores[:, 3].tolist(), reverse=True)
