"""The Triton back end: interpreted, compiled ahead of time, and with stand-ins for a GPU."""

import os
import pickle
import subprocess
import sys
import time
import warnings
from types import SimpleNamespace

import pytest
import torch
from support import DEVICES, ROOT, needs_triton
from torch._subclasses.fake_tensor import FakeTensorMode

import gss_torch as gss
from gss_torch.errors import InputWarning
from gss_torch.evaluation import triton_scorer
from gss_torch.evaluation.triton_scorer import MOST_SLOTS, TritonScorer, hard_genomes
from gss_torch.startup import working_time


@needs_triton
def test_under_the_interpreter():
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", ROOT / "tests" / "triton_interpreted.py"]
    done = subprocess.run(command, env={**os.environ, "TRITON_INTERPRET": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:]


@needs_triton
@pytest.mark.parametrize(("sm", "axis", "lane_bits"), [(75, "i32", 5), (80, "i32", 8), (90, "i64", 6), (120, "i64", 7)])
def test_the_kernel_compiles_for_gpus(sm, axis, lane_bits):
    import triton
    from triton.backends.compiler import GPUTarget

    from gss_torch.evaluation.triton_kernel import score_genomes

    types = ["*u8", "*fp64", "*i32", "*i32", "*i32", "*i32", f"*{axis}", f"*{axis}", "*i32", "constexpr", "constexpr"]
    signature = dict(zip(score_genomes.arg_names, types, strict=True))
    source = triton.compiler.ASTSource(score_genomes, signature, {"LANE_BITS": lane_bits, "HAND_OUT": sm % 20 == 0})
    compiled = triton.compile(source, GPUTarget("cuda", sm, 32), triton_scorer.launch_options(lane_bits))
    assert compiled.asm["cubin"]
    assert "div.rn.f64" in compiled.asm["ptx"]  # rounded as on the CPU
    assert not any(word in compiled.asm["ptx"] for word in ("atom.", ".approx", ".f32"))


@needs_triton
@DEVICES[1].marks[0]
@pytest.mark.parametrize("slots", [1, 150, MOST_SLOTS])
def test_on_a_gpu(small, slots):
    triton, fused = gss.Evaluator(small, slots, "cuda", "triton"), gss.Evaluator(small, slots, "cpu")
    population = hard_genomes(small, fused.encoding, 300)
    assert torch.equal(triton(population.cuda()).cpu(), fused(population))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        pytest.param({}, "needs a CUDA device, or TRITON_INTERPRET=1", marks=needs_triton),
        ({"max_events": MOST_SLOTS + 1}, "limit of 1,024 slots"),
        ({"encoding": "flyable"}, "only the paper encoding"),
        ({"compile": True}, "drop compile"),
    ],
)
def test_refusals(small, options, cause):
    with pytest.raises(gss.InputError, match=cause):
        gss.Evaluator(small, device="cpu", backend="triton", **options)


def test_auto_takes_the_tensor_path_quietly_where_tensors_have_no_memory(small):
    with FakeTensorMode(allow_non_fake_inputs=True), warnings.catch_warnings(action="error", category=InputWarning):
        evaluator = gss.Evaluator(small, device="cuda")
        scores = evaluator(torch.zeros((3, evaluator.encoding.n_bits), dtype=torch.bool, device="cuda"))
    assert (evaluator.backend, scores.shape, scores.is_cuda) == ("tensor", (3, 4), True)


class PosingAsCuda(str):
    """A device that torch takes for the CPU, and the evaluator for a GPU."""

    type = "cuda"

    def __ne__(self, other):
        return str(self) != str(other)


@pytest.fixture
def gpu(monkeypatch):
    monkeypatch.setattr("gss_torch.evaluation.evaluator.resolve_device", lambda _: PosingAsCuda("cpu"))


@pytest.fixture
def kernel(gpu, monkeypatch):
    """Stands in for the kernel with the tensor back end, whose scores pass through `kernel.after`."""
    kernel = SimpleNamespace(calls=0, after=lambda scores: scores)

    def launch(self, population):
        kernel.calls += 1
        return kernel.after(gss.Evaluator(self._instance, self._encoding.slots, backend="tensor")(population))

    monkeypatch.setattr(triton_scorer, "_load_kernel", lambda _: SimpleNamespace(score_genomes=None))
    monkeypatch.setattr(TritonScorer, "__call__", launch)
    return kernel


@pytest.mark.filterwarnings("error::gss_torch.errors.InputWarning")
def test_auto_checks_triton_once_off_the_clock_and_again_in_a_copy(small, evaluator, kernel):
    auto, population = gss.Evaluator(small), evaluator.encoding.sample(5, seed=0)
    kernel.after = lambda scores: time.sleep(0.05 * (kernel.calls == 1)) or scores
    left_out = time.perf_counter() - working_time()
    for _ in range(2):
        assert torch.equal(auto(population), evaluator(population))
    assert time.perf_counter() - working_time() - left_out > 0.04
    assert (auto.backend, kernel.calls) == ("triton", 3)
    pickle.loads(pickle.dumps(auto))(population)
    assert kernel.calls == 5


@pytest.mark.parametrize(
    ("after", "cause"),
    [(lambda scores: scores.nextafter(scores + 1), "scores differ"), (lambda _: 1 / 0, "failed to compile")],
)
def test_a_faulty_kernel_is_never_used(small, evaluator, kernel, after, cause):
    auto, population, kernel.after = gss.Evaluator(small), evaluator.encoding.sample(5, seed=0), after
    with pytest.warns(InputWarning, match=cause) as notes:
        for _ in range(2):
            assert torch.equal(auto(population), evaluator(population))
    assert (len(notes), auto.backend, pickle.loads(pickle.dumps(auto)).backend) == (1, "tensor", "tensor")
    explicit = gss.Evaluator(small, backend="triton")
    for _ in range(2):
        with pytest.raises(gss.InputError, match=cause):
            explicit(population)


@pytest.mark.parametrize(("slots", "cause"), [(5, "not installed"), (MOST_SLOTS + 1, "past its limit")])
def test_auto_falls_back_without_triton_or_past_its_limits(small, gpu, monkeypatch, slots, cause):
    monkeypatch.setitem(sys.modules, "triton", None)
    monkeypatch.delitem(sys.modules, "gss_torch.evaluation.triton_kernel", raising=False)
    with pytest.warns(InputWarning, match=cause):
        auto = gss.Evaluator(small, slots)
    assert auto.backend == "tensor"
    assert auto(torch.zeros((1, auto.encoding.n_bits), dtype=torch.bool)).tolist() == [[0, 0, 0, 0]]


def test_bench_checks_and_times_each_algorithm_on_both_engines(cli, monkeypatch):
    monkeypatch.setattr("gss_torch.cli.bench_searches.ALGORITHMS", {"moead": "MOEA/D", "ga": "GA"})
    monkeypatch.setattr("gss_torch.evaluation.timing.seconds_each", lambda calls, _: dict.fromkeys(calls, 0.5))
    command = "bench small-01 --device cpu --population 4 --max-events 5 --runs 2 --evaluations 210".split()  # noqa: SIM905
    out = cli(*command).out
    assert out.count("| fused | fused | cpu |") == out.count("| evotorch | tensor | cpu |") == 2
    monkeypatch.setattr(
        "gss_torch.evaluation.fused.FusedScorer.score_packed",
        lambda _, words, places: torch.ones(len(places), 4).double().numpy(),
    )
    assert "eager on cpu, DISAGREES" in cli(*command, status=1).out
