"""All that can be shown about the CUDA path without a GPU."""

import pickle
import re
import subprocess
import sys
from types import SimpleNamespace

import graph_stand_in
import pytest
import torch
from support import ROOT, needs_triton

import gss_torch as gss
from gss_torch.cli import bench_searches
from gss_torch.encoding import variation
from gss_torch.errors import InputWarning
from gss_torch.evaluation import timing
from gss_torch.evaluation.tensor import TensorScorer
from gss_torch.search.operators import Operator
from gss_torch.search.settings import ALGORITHMS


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
    with torch._dynamo.config.patch(recompile_limit=1):  # in place of eight, which takes a minute
        for slots in (3, 4):
            compiled, fused = (gss.Evaluator(small, slots, "cpu", compile=flag) for flag in (True, False))
            population = fused.encoding.sample(5, seed=0)
            assert torch.equal(compiled(population), fused(population))
        assert torch.equal(pickle.loads(pickle.dumps(compiled))(population), fused(population))


@needs_triton
def test_inductors_kernels_of_a_whole_generation_compile_for_cuda():
    words = [sys.executable, ROOT / "benchmarks" / "kernels.py", "ga", "--with-scoring"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=170)
    assert done.returncode == 0, done.stderr[-3000:]
    assert 10 < int(re.search(r"\| GA \| (\d+)", done.stdout)[1]) < 50


SMALL = {"population": 8, "max_events": 10, "engine": "evotorch", "device": "cpu"}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_whole_generation_runs_through_inductor(small):
    compiled, eager = (gss.optimize(small, "ga", 800, compile=flag, **SMALL) for flag in (True, False))
    assert compiled.mode == "compiled"
    assert compiled.trace[-1].weighted >= 0.95 * eager.trace[-1].weighted > 1.25 * eager.trace[0].weighted


@pytest.fixture
def traced_only(monkeypatch):
    """The traced generation runs as it is, since Inductor takes a minute for each."""
    monkeypatch.setattr(torch, "compile", lambda traced, **_: traced)


def length(events, instance):
    return (events.duration * events.active).double().mean(dim=1)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_algorithm_is_traced_whole_and_then_captured(algorithm, small, traced_only, monkeypatch):
    graph_stand_in.install(monkeypatch)
    options = SMALL | {"objectives": ["clash", gss.Objective("length", length)], "constraints": length}
    compiled = gss.optimize(small, algorithm, 180, compile=True, **options)
    assert compiled.mode == "compiled and replayed"
    assert torch.equal(compiled.genomes, gss.optimize(small, algorithm, 180, replay=False, **options).genomes)


def test_a_function_that_tracing_would_get_wrong_is_not_compiled(small, traced_only):
    in_numpy = gss.Objective("count", lambda events, _: torch.from_numpy(events.active.numpy().sum(axis=1)))
    options = SMALL | {"objectives": ["usage", in_numpy], "mutation_rate": 0.05}
    with pytest.warns(InputWarning, match="cannot be compiled"):
        found = gss.optimize(small, "nsga2", 180, compile=True, **options)
    assert found.mode == "eager"
    assert torch.equal(found.genomes, gss.optimize(small, "nsga2", 180, **options).genomes)


def test_bench_checks_and_times_every_mode(cli, traced_only, monkeypatch):
    graph_stand_in.install(monkeypatch)
    monkeypatch.setattr(bench_searches, "ALGORITHMS", {"ga": "GA"})
    monkeypatch.setattr(timing, "seconds_each", lambda calls, device: dict.fromkeys(calls, 1.0))
    command = ["bench", "small-01", "--device", "cpu", "--population", 4, "--max-events", 5, "--runs", 2]
    rows = [line.split(" | ") for line in cli(*command, "--evaluations", 660).out.splitlines() if "| GA |" in line]
    assert [row[4] for row in rows] == ["eager", "eager", "replayed", "compiled and replayed"]
    monkeypatch.setattr(graph_stand_in.Graph, "replay", lambda graph: None)
    assert "cannot be replayed" in cli(*command, "--evaluations", 660, status=1).err


def test_an_operator_on_cuda_gets_new_numbers_on_the_cpu_too(monkeypatch):
    layout = SimpleNamespace(device=torch.device("cuda", 0), check=lambda genomes: genomes)
    monkeypatch.setattr(torch.cuda, "default_generators", [torch.Generator()])
    monkeypatch.setattr(torch.random, "fork_rng", lambda devices, real=torch.random.fork_rng: real([]))
    mutate = Operator("mutation", lambda genomes: torch.rand(genomes.shape) < 0.5, layout)
    first, again, other = (mutate(seed, torch.zeros(4, 50))[0] for seed in (1, 1, 2))
    assert torch.equal(first, again)
    assert not torch.equal(first, other)


def test_runs_that_do_not_fit_after_all_are_searched_in_smaller_groups(small, cli, monkeypatch):
    expected, breed = gss.optimize_many(small, range(5), evaluations=24, **SMALL), variation.breed

    def short_of_memory(layout, genomes, *rest):
        if len(genomes) > 2:
            raise torch.OutOfMemoryError("CUDA out of memory")
        return breed(layout, genomes, *rest)

    monkeypatch.setattr(variation, "breed", short_of_memory)
    with pytest.warns(InputWarning, match="5 runs do not fit in memory together"):
        found = gss.optimize_many(small, range(5), evaluations=24, **SMALL)
    assert [one.trace for one in found] == [one.trace for one in expected]
    flags = [word for name, value in SMALL.items() for word in (f"--{name.replace('_', '-')}", value)]
    cli("run", "small-01", "--seeds", "0-2", "--evaluations", 24, *flags, "--out", "out")
    assert [gss.load_result(f"out/seed-{seed}").hypervolume for seed in range(3)] == [
        one.hypervolume for one in expected[:3]
    ]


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
