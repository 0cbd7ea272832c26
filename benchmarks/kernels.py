"""Counts the kernels that `--compile` makes of a generation, and compiles each for an A100. It needs no GPU.

    python benchmarks/kernels.py [ALGORITHM ...] [--with-scoring]

Inductor is made to write Triton kernels for tensors on the CPU, and its source is taken instead of run. It patches
torch, so it needs a process of its own.
"""

import argparse
import re

import torch
import triton
from torch._inductor.codecache import PyCodeCache
from torch._inductor.graph import GraphLowering
from torch._inductor.runtime.hints import DeviceProperties
from triton.backends.compiler import GPUTarget
from triton.compiler import ASTSource

import gss_torch as gss
from gss_torch.evaluation.tensor import TensorScorer
from gss_torch.search.settings import ALGORITHMS


class Generated(BaseException):
    """Carries the source past the search's fall-back, which catches any `Exception`."""


def keep_source(graph: GraphLowering) -> None:
    raise Generated(graph.codegen()[0].value)


def pass_for_an_a100() -> None:
    torch._inductor.config.cpu_backend = "triton"
    torch._inductor.config.force_disable_caches = True
    torch._inductor.config.compile_threads = 1
    torch.utils._triton.triton_hash_with_backend = lambda: "no GPU"
    DeviceProperties.create = lambda device: DeviceProperties("cuda", 0, 108, 80, 8, 65536, 2048, 1024, 32)
    GraphLowering.compile_to_module = keep_source


def first_bits(scorer: TensorScorer, population: torch.Tensor) -> torch.Tensor:
    """Scores that depend on the genomes, and cost next to nothing."""
    return population.narrow(1, 0, len(scorer.names)).double()


def source_of(algorithm: str) -> str:
    try:
        gss.optimize(gss.load_instance("large-01"), algorithm, 10_000, engine="evotorch", device="cpu", compile=True)
    except Generated as generated:
        return generated.args[0]
    raise SystemExit(f"{algorithm} was not compiled")


def compile_kernels(source: str) -> None:
    for name, code in re.findall(r"(?s)async_compile\.triton\('(\w+)', '''(.*?)'''", source):
        kernel = getattr(PyCodeCache.load(code), name)
        signature = kernel.triton_meta["signature"]
        blocks = {key: 2 if key == "XBLOCK" else 64 for key, kind in signature.items() if kind == "constexpr"}
        assert triton.compile(ASTSource(kernel.fn, signature, blocks), target=GPUTarget("cuda", 80, 32)).asm["cubin"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithms", nargs="*", default=list(ALGORITHMS))
    parser.add_argument("--with-scoring", action="store_true")
    options = parser.parse_args()
    pass_for_an_a100()
    if not options.with_scoring:
        TensorScorer.score_piece = first_bits
    print("| algorithm | Triton kernels | library calls |\n| --- | ---: | ---: |")
    for algorithm in options.algorithms:
        source = source_of(algorithm)
        compile_kernels(source)
        calls = source[source.index("def call(") :]
        launches = len(re.findall(r"(?m)^\s*triton_\w+\.run\(", calls))
        library = re.findall(r"(?m)^\s*(?:\w+ = )?(?:torch\.ops\.)?(?:aten|extern_kernels)\.(\w+)", calls)
        print(f"| {ALGORITHMS[algorithm]} | {launches} | {sum(name != 'view' for name in library)} |", flush=True)


if __name__ == "__main__":
    main()
