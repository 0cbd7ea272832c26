"""A generation under the evotorch engine stays on the device, as fake CUDA tensors and counts of operations show."""

import re

import pytest
import torch
from support import ROOT
from torch._subclasses.fake_tensor import FakeTensorMode
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import gss_torch as gss
from gss_torch.blocks import steps
from gss_torch.search.runs import Runs
from gss_torch.search.settings import ALGORITHMS, Settings

each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
VARIANTS = [{"algorithm": name} for name in ALGORITHMS] + [
    {"algorithm": "moead", "update": "sequential", "replacements": 2, "adaptive_mutation": True},
    {"algorithm": "ga", "crossover": "bit", "constrained": True},
]


class Recorder(TorchDispatchMode):
    """Notes each operation but views, with the type that it works on."""

    def __init__(self):
        super().__init__()
        self.calls, self.crossings = [], []

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        tensors = [one for one in tree_leaves((args, kwargs, result)) if isinstance(one, torch.Tensor)]
        name = function.overloadpacket.__name__
        if function.namespace == "aten" and tensors:
            self.crossings += [name] * any(not tensor.is_cuda for tensor in tensors)
            if not function.is_view or name == "lift_fresh":
                self.calls.append((name, tensors[name == "where"].dtype))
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
    if not first:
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


@each_algorithm
def test_the_manual_gives_the_counts(algorithm):
    counted = len(record(gss.load_instance("large-01"), "cpu", algorithm=algorithm).calls)
    stated = re.search(rf"\| {ALGORITHMS[algorithm]} \| ([\d,]+) \| 0 \|", (ROOT / "docs" / "gpu.md").read_text())
    assert counted == pytest.approx(int(stated[1].replace(",", "")) if stated else 0, rel=0.1)


def test_a_long_search_reads_nothing_until_its_result_is_asked_for(small, monkeypatch):
    search = gss.Search(gss.Evaluator(small, 5, "cpu", "tensor"), algorithm="ga", engine="evotorch", evaluations=9000)
    with monkeypatch.context() as patch:
        patch.setattr(steps, "is_in_torch_dispatch_mode", lambda: True)  # torch sorts, as on a GPU
        for name in ("numpy", "tolist", "item", "__bool__", "__array__"):
            patch.setattr(torch.Tensor, name, None)
        while not search.done:
            search.step()
    assert len(search.result().trace) == 101
