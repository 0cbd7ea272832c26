"""A stand-in for CUDA graphs on the CPU, which is as unforgiving as they are.

Capturing notes each of torch's operations with its tensors and its plain arguments, and leaves memory as it was.
Replaying runs only those, on the same memory, with none of the Python that issued them.
"""

from contextlib import contextmanager, nullcontext
from types import SimpleNamespace

import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from gss_torch.search import cuda_graph

# These read the device, or copy to it from the host.
WAITING = {"_local_scalar_dense", "nonzero", "masked_select", "equal", "is_nonzero", "lift_fresh", "_unique2"}


class RefusingToWait(TorchDispatchMode):
    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        if function.overloadpacket.__name__ in WAITING:
            raise RuntimeError("called a synchronizing CUDA operation")
        return function(*args, **(kwargs or {}))


def tensors_in(things):
    return [one for one in tree_leaves(things) if isinstance(one, torch.Tensor)]


def address(tensor):
    return tensor.untyped_storage().data_ptr()


class Graph(RefusingToWait):
    def __init__(self):
        super().__init__()
        self.operations, self.replays, self._overwritten = [], 0, []

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        for argument, given in zip(function._schema.arguments, args, strict=False):
            if argument.alias_info and argument.alias_info.is_write:
                self._overwritten.append((given.detach(), given.clone()))
        result = super().__torch_dispatch__(function, types, args, kwargs)
        if not function.is_view and torch.Tag.inplace_view not in function.tags:
            inputs = set(map(address, tensors_in((args, kwargs))))
            outputs = [None if address(one) in inputs else one.detach() for one in tensors_in(result)]
            # Detached, since a later operation may change a tensor's shape, which a kernel's arguments never do.
            args = [one.detach() if isinstance(one, torch.Tensor) else one for one in args]
            self.operations.append((function, args, kwargs or {}, outputs))
        return result

    def __exit__(self, *error):
        super().__exit__(*error)
        for tensor, values in reversed(self._overwritten):
            tensor.copy_(values)

    def replay(self):
        self.replays += 1
        for function, args, kwargs, outputs in self.operations:
            for output, made in zip(outputs, tensors_in(function(*args, **kwargs)), strict=True):
                if output is not None:
                    output.copy_(made)


def install(monkeypatch):
    """Makes the CPU pass for a GPU that can capture. Returns the graphs, which grow as they are made."""
    graphs, modes = [], []
    stream = SimpleNamespace(wait_stream=lambda other: None, synchronize=lambda: None)

    def new_graph():
        graphs.append(Graph())
        return graphs[-1]

    @contextmanager
    def capture(graph, stream=None):
        with graph:
            yield

    def set_sync_debug_mode(mode):
        if mode == "error":
            modes.append(RefusingToWait().__enter__())
        else:
            modes.pop().__exit__(None, None, None)

    parts = {
        "CUDAGraph": new_graph,
        "graph": capture,
        "Stream": lambda: stream,
        "current_stream": lambda: stream,
        "stream": nullcontext,
        "device": nullcontext,
        "get_sync_debug_mode": lambda: 0,
        "set_sync_debug_mode": set_sync_debug_mode,
    }
    # Only that module sees it, since the rest of torch must go on knowing that there is no GPU.
    monkeypatch.setattr(cuda_graph, "torch", SimpleNamespace(cuda=SimpleNamespace(**parts)))
    monkeypatch.setattr(cuda_graph, "can_capture", lambda device: True)
    return graphs
