"""All that can be shown about the CUDA path without a GPU."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import torch
from support import ROOT, needs_triton
from torch._subclasses.fake_tensor import FakeTensorMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import gss_torch as gss
from gss_torch.encoding import variation
from gss_torch.evaluation.tensor import TensorScorer

CUDA = torch.device("cuda", 0)


class Recorder(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.calls = set()

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        inputs, outputs = ([x for x in tree_leaves(tree) if isinstance(x, torch.Tensor)] for tree in (args, result))
        if any(tensor.is_cuda for tensor in inputs + outputs) and function.namespace == "aten":
            assert all(tensor.is_cuda for tensor in outputs), f"{function} goes back to the host"
            self.calls.add((function, (inputs + outputs)[function is torch.ops.aten.where.self].dtype))
        return result


def generation_on_fake_cuda(instance, max_events=150):
    """Fake tensors raise on mixed devices, on reading a value, and on a shape that depends on values."""
    rng, recorder = np.random.default_rng(0), Recorder()
    with FakeTensorMode(allow_non_fake_inputs=True), recorder:
        scorer = gss.Evaluator(instance, max_events, "cuda", memory_budget=6000 * max_events)
        encoding = scorer.encoding
        population = encoding.sample(40, rng)
        pairs, four = rng.integers(40, size=(20, 2)), rng.integers(40, size=(40, 4))
        broods = [
            variation.breed(population, variation.draw_recipe(encoding, pairs, kind, 0.5, np.full(40, 0.01), rng))
            for kind in ("event", "bit")
        ]
        broods.append(
            variation.differential(encoding, population, four, variation.draw_fields(encoding, 40, 0.1, rng), 0.5)
        )
        broods += [encoding.mutate(population), *encoding.crossover(population, population)]
        for children in broods:
            scores = scorer(variation.take(population, children, rng.integers(80, size=40)))
            assert (scores.shape, scores.dtype, scores.device) == ((40, 4), torch.float64, CUDA)
    return recorder.calls


@pytest.mark.filterwarnings("ignore")
def test_a_generation_stays_on_the_device_and_uses_what_cuda_has(small):
    """torch's own table of operators says which types each one takes on CUDA."""
    from torch.testing._internal.common_methods_invocations import op_db

    on_cuda = {name: info.supported_dtypes("cuda") for info in op_db[::-1] for name in (info.name, info.aten_name)}
    spelling = {
        "_to_copy": "to",
        "detach": "view",
        "alias": "view",
        "_unsafe_view": "view",
        "__lshift__": "bitwise_left_shift",
    }
    spelling |= dict.fromkeys(("__rshift__", "__irshift__"), "bitwise_right_shift")
    calls = generation_on_fake_cuda(small) | generation_on_fake_cuda(gss.load_instance("large-01"), max_events=5000)
    assert len(calls) > 50
    used = {(function.overloadpacket.__name__, dtype) for function, dtype in calls}
    assert not {
        (name, dtype)
        for name, dtype in used
        if dtype not in on_cuda.get(spelling.get(name, name.removesuffix("_")), ())
    }
    assert {dtype for _, dtype in used} <= {torch.bool, torch.uint8, torch.int32, torch.int64, torch.float64}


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
