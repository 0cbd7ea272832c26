"""Compiles the kernels that `--compile` would run on an A100, with no GPU. It patches torch, so it has a process."""

import re

import torch
import triton
from torch._inductor.codecache import PyCodeCache
from torch._inductor.graph import GraphLowering
from torch._inductor.runtime.hints import DeviceProperties
from triton.backends.compiler import GPUTarget
from triton.compiler import ASTSource

import gss_torch as gss


class Generated(BaseException):
    pass


def keep_source(graph):
    raise Generated(graph.codegen()[0].value)


torch._inductor.config.cpu_backend = "triton"
torch._inductor.config.force_disable_caches = True
torch._inductor.config.compile_threads = 1
torch.utils._triton.triton_hash_with_backend = lambda: "no GPU"
DeviceProperties.create = lambda device: DeviceProperties("cuda", 0, 108, 80, 8, 65536, 2048, 1024, 32)
GraphLowering.compile_to_module = keep_source

evaluator = gss.Evaluator(gss.load_instance("small-01"), device="cpu", compile=True)
try:
    evaluator(evaluator.encoding.sample(20, seed=0))
except Generated as generated:
    source = generated.args[0]

for name, code in re.findall(r"(?s)async_compile\.triton\('(\w+)', '''(.*?)'''", source):
    kernel = getattr(PyCodeCache.load(code), name)
    signature = kernel.triton_meta["signature"]
    blocks = {key: 2 if key == "XBLOCK" else 64 for key, kind in signature.items() if kind == "constexpr"}
    built = triton.compile(ASTSource(kernel.fn, signature, blocks), target=GPUTarget("cuda", 80, 32))
    assert built.asm["cubin"]
    print("compiled", name)
