"""The primitives that selection is built from, once for each engine."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import torch

    from gss_torch.search.engines.base import Engine


def make_engine(name: str, device: "torch.device") -> "Engine":
    if name == "evotorch":
        from gss_torch.search.engines.evotorch_engine import EvotorchEngine

        return EvotorchEngine(device)
    if name == "fused":
        from gss_torch.search.engines.fused_engine import FusedEngine

        return FusedEngine()
    from gss_torch.search.engines.pymoo_engine import PymooEngine

    return PymooEngine()
