"""A generation under the evotorch engine stays on the device, as fake CUDA tensors and counts of operations show."""

import re
import traceback
import weakref
from types import SimpleNamespace

import pytest
import torch
from support import ROOT
from torch._subclasses.fake_tensor import FakeTensorMode
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import gss_torch as gss
from gss_torch import bridge
from gss_torch.blocks import steps
from gss_torch.encoding import keys
from gss_torch.evaluation.tensor import TensorScorer
from gss_torch.objectives.registry import MEASURES
from gss_torch.search import memory
from gss_torch.search.runs import Runs
from gss_torch.search.settings import ALGORITHMS, Settings

each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
VARIANTS = [{"algorithm": name} for name in ALGORITHMS] + [
    {"algorithm": "moead", "update": "sequential", "replacements": 2, "adaptive_mutation": True},
    {"algorithm": "ga", "crossover": "bit", "constrained": True},
]


def is_called_from(module):
    return any(frame.f_code.co_filename == module.__file__ for frame, _ in traceback.walk_stack(None))


class Recorder(TorchDispatchMode):
    """Notes each operation but views, with the type that it works on."""

    def __init__(self):
        super().__init__()
        self.calls, self.crossings, self.divisors, self.for_random_numbers = [], [], [], 0

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        tensors = [one for one in tree_leaves((args, kwargs, result)) if isinstance(one, torch.Tensor)]
        name = function.overloadpacket.__name__
        if function.namespace == "aten" and tensors:
            self.crossings += [name] * any(not tensor.is_cuda for tensor in tensors)
            if not function.is_view or name == "lift_fresh":
                self.calls.append((name, tensors[name == "where"].dtype))
                self.for_random_numbers += is_called_from(keys)
            if name in ("div", "div_") and not isinstance(args[1], torch.Tensor):
                self.divisors.append(args[1])
        return result


class LeadingSlices(TorchFunctionMode):
    """evotorch cuts with `rows[:n]`, and a CPU build of torch has no square brackets for fake CUDA tensors."""

    def __torch_function__(self, function, types, args=(), kwargs=None):
        if function is torch.Tensor.__getitem__ and isinstance(args[1], slice) and args[1].start is None:
            return args[0].narrow(0, 0, args[1].stop)
        return function(*args, **(kwargs or {}))


def record(instance, device, runs=2, max_events=150, first=False, **settings):
    evaluator = gss.Evaluator(instance, max_events, device, "tensor")
    search = Runs(evaluator, Settings(engine="evotorch", **settings), range(runs))
    for _ in range(0 if first else 2):  # the second teaches the draws their sizes
        search.step()
    with Recorder() as recorder:
        for _ in range(1 + first):
            search.step()
    return recorder


@pytest.mark.filterwarnings("ignore")
def test_generations_stay_on_the_device_and_use_what_cuda_has(small):
    """Fake tensors raise on reading a value, and on a shape that depends on one. torch's table gives CUDA's types."""
    from torch.testing._internal.common_methods_invocations import op_db

    with FakeTensorMode(allow_non_fake_inputs=True), LeadingSlices():
        recorders = [record(small, "cuda", first=True, population=8, **variant) for variant in VARIANTS]
        recorders.append(record(gss.load_instance("large-01"), "cuda", max_events=5000, population=4))
    assert [recorder.crossings for recorder in recorders] == [[]] * len(recorders)
    on_cuda = {name: info.supported_dtypes("cuda") for info in op_db[::-1] for name in (info.name, info.aten_name)}
    spelling = {"_to_copy": "to", "_unsafe_view": "view", "scatter_reduce": "scatter", "copy_": "clone"}
    spelling |= {"scatter_reduce_": "scatter", "__lshift__": "bitwise_left_shift", "__ilshift__": "bitwise_left_shift"}
    spelling |= dict.fromkeys(("__rshift__", "__irshift__"), "bitwise_right_shift")
    used = {call for recorder in recorders for call in recorder.calls}
    assert len(used) > 100
    assert not {call for call in used if call[1] not in on_cuda.get(spelling.get(call[0], call[0].rstrip("_")), ())}


@each_algorithm
def test_operations_do_not_grow_with_the_runs_and_barely_with_the_population(small, algorithm):
    def count(runs, population):
        names = [name for name, _ in record(small, "cpu", runs, 5, algorithm=algorithm, population=population).calls]
        assert not {"_local_scalar_dense", "nonzero", "lift_fresh", "masked_select", "uniform_"} & set(names)
        return len(names)

    few, more, most = (count(2, size) for size in (16, 64, 256))
    assert count(7, 16) == few
    assert most - more == more - few


def first_bits(scorer, population):
    """In place of scoring."""
    return population.narrow(1, 0, 4).double()


@each_algorithm
def test_the_manual_gives_the_counts_and_few_are_for_random_numbers(algorithm, monkeypatch):
    monkeypatch.setattr(TensorScorer, "score_piece", first_bits)
    recorder = record(gss.load_instance("large-01"), "cpu", algorithm=algorithm)
    stated = re.search(rf"\| {ALGORITHMS[algorithm]} \| ([\d,]+) \| (\d+) \|", (ROOT / "docs" / "gpu.md").read_text())
    counted = len(recorder.calls), recorder.for_random_numbers
    assert counted == pytest.approx((int(stated[1].replace(",", "")), int(stated[2])) if stated else (0, 0), rel=0.1)
    assert recorder.for_random_numbers <= 60


@each_algorithm
def test_nothing_is_divided_by_a_python_number(algorithm, small):
    """CUDA would multiply by its reciprocal, so that a run resumed on another device would change."""
    evaluator = gss.Evaluator(
        small, 5, "cpu", "tensor", objectives=["usage", *(MEASURES.keys() - {"changes", "lost", "worst"})]
    )
    search = gss.Search(evaluator, algorithm=algorithm, engine="evotorch", population=8)
    with Recorder() as recorder:
        search.step()
        search.step()
    assert recorder.divisors == []
    assert record(small, "cpu", max_events=5, algorithm=algorithm, population=8).divisors == []


class PeakMemory(TorchDispatchMode):
    """The most bytes that the tensors made inside hold at once."""

    def __init__(self):
        super().__init__()
        self.peak, self._live = 0, weakref.WeakKeyDictionary()

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        for tensor in (one for one in tree_leaves(result) if isinstance(one, torch.Tensor)):
            self._live[tensor.untyped_storage()] = tensor.untyped_storage().nbytes()
        self.peak = max(self.peak, sum(self._live.values()))
        return result


@pytest.mark.parametrize(
    "settings",
    [
        *({"algorithm": name} for name in ALGORITHMS),
        {"algorithm": "moead", "crossover": "bit"},
        {"algorithm": "ga", "crossover": "bit", "adaptive_mutation": True},
        {"algorithm": "ga", "mutation_rate": 0.04},
        {"algorithm": "gde3", "de_rate": 0.9},
    ],
    ids=str,
)
def test_the_estimate_of_memory_covers_a_run_and_not_by_far(settings, small, monkeypatch):
    monkeypatch.setattr(TensorScorer, "score_piece", first_bits)
    evaluator, settings = gss.Evaluator(small, 150, "cpu", "tensor"), Settings(engine="evotorch", **settings)
    with PeakMemory() as used:
        runs = Runs(evaluator, settings, range(2))
        for _ in range(3):
            runs.step()
    assert used.peak / 2 <= memory.bytes_of_a_run(evaluator, settings) <= 4 * used.peak / 2


def test_evotorchs_weighted_problem_and_our_operators_stay_on_the_device(small):
    evaluator = gss.Evaluator(small, 5, "cpu", "tensor", constraints=[lambda events, _: events.active.sum(dim=1) - 2])
    problem = bridge.evotorch_problem(evaluator, weighted=True)
    batch = problem.generate_batch(6)
    with Recorder() as recorder:
        problem._evaluate_batch(batch)
    assert not {"_local_scalar_dense", "lift_fresh"} & {name for name, _ in recorder.calls}

    with FakeTensorMode(allow_non_fake_inputs=True):
        encoding = gss.Evaluator(small, 5, "cuda", "tensor").encoding
        genomes, seed = encoding.sample(6, seed=0), torch.randint(2**62, (1,), device="cuda")
        with Recorder() as recorder:
            encoding.mutate(encoding.crossover(genomes, genomes, seed=seed)[0], seed=seed)
    assert recorder.crossings == []
    problem.evaluator = SimpleNamespace(device=torch.device("cuda"))
    assert isinstance(problem.new_seed(), torch.Tensor)


def test_a_long_search_reads_nothing_until_its_result_is_asked_for(small, monkeypatch):
    search = gss.Search(gss.Evaluator(small, 5, "cpu", "tensor"), algorithm="ga", engine="evotorch", evaluations=9000)
    with monkeypatch.context() as patch:
        patch.setattr(steps, "is_in_torch_dispatch_mode", lambda: True)  # torch sorts, as on a GPU
        for name in ("numpy", "tolist", "item", "__bool__", "__array__"):
            patch.setattr(torch.Tensor, name, None)
        while not search.done:
            search.step()
    assert len(search.result().trace) == 101
