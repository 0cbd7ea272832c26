"""All that can be shown about the CUDA path without a GPU."""

import pickle
import subprocess
import sys

import pytest
import torch
from support import ROOT, needs_triton

import gss_torch as gss
from gss_torch.evaluation.tensor import TensorScorer


def test_scores_are_exact_under_autocast_and_tf32(small, evaluator):
    population, precision = evaluator.encoding.sample(50, seed=0), torch.get_float32_matmul_precision()
    torch.set_float32_matmul_precision("medium")
    try:
        with torch.autocast("cpu", dtype=torch.bfloat16):
            assert torch.equal(gss.Evaluator(small, device="cpu", backend="tensor")(population), evaluator(population))
    finally:
        torch.set_float32_matmul_precision(precision)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_tensor_path_compiles_to_one_graph_outside_the_time_limit(small, evaluator):
    compiled = gss.Evaluator(small, compile=True)
    assert gss.Search(compiled, population=20, evaluations=60).run(time_limit=2).evaluations == 60
    for size in range(2, 14):
        population = evaluator.encoding.sample(size, seed=0)
        assert torch.equal(compiled(population.to(compiled.device)).cpu(), evaluator(population))


def test_any_number_of_evaluators_compile_and_pickle(small, monkeypatch):
    monkeypatch.setattr(
        torch, "compile", lambda function, real=torch.compile, **_: real(function, fullgraph=True, backend="eager")
    )
    monkeypatch.setattr(torch._dynamo.config, "recompile_limit", 1)  # in place of eight, which takes a minute
    for slots in (3, 4):
        compiled, fused = (gss.Evaluator(small, slots, "cpu", compile=flag) for flag in (True, False))
        population = fused.encoding.sample(5, seed=0)
        assert torch.equal(compiled(population), fused(population))
    assert torch.equal(pickle.loads(pickle.dumps(compiled))(population), fused(population))


@needs_triton
def test_inductors_kernels_compile_for_cuda():
    done = subprocess.run([sys.executable, ROOT / "tests" / "inductor_for_cuda.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert done.stdout.count("compiled triton_") >= 3


def test_large_populations_are_split_and_retried_when_memory_runs_out(small, evaluator, monkeypatch):
    sizes, score_piece = [], TensorScorer.score_piece

    def short_of_memory(self, population):
        sizes.append(len(population))
        if len(population) > most:
            raise torch.OutOfMemoryError("CUDA out of memory")
        return score_piece(self, population)

    monkeypatch.setattr(TensorScorer, "score_piece", short_of_memory)
    tensor, most = gss.Evaluator(small, device="cpu", backend="tensor", memory_budget=2**21), 12
    population = evaluator.encoding.sample(100, seed=0)
    assert torch.equal(tensor(population), evaluator(population))
    assert 12 < sizes[0] < 100
    most = 0
    with pytest.raises(torch.OutOfMemoryError):
        tensor(population)


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a GPU")
def test_asking_for_cuda_without_one(small):
    assert gss.Evaluator(small).device.type == "cpu"
    with pytest.raises(gss.InputError, match="CUDA is not available"):
        gss.Evaluator(small, device="cuda")
