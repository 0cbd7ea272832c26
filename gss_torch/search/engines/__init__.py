"""The arithmetic that selection is built from, once for each library."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import torch

    from gss_torch.search.engines.base import Engine


def make_engine(name: str, device: "torch.device") -> "Engine":
    if name == "evotorch":
        from gss_torch.search.engines.evotorch_engine import EvotorchEngine

        return EvotorchEngine(device)
    from gss_torch.search.engines.pymoo_engine import PymooEngine

    return PymooEngine()
