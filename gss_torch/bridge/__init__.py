"""Our evaluator and operators in the forms that evotorch and pymoo take. Each library loads with its first name."""

from typing import TYPE_CHECKING

from gss_torch.startup import lazy_names

if TYPE_CHECKING:
    from gss_torch.bridge.to_evotorch import EvotorchCrossover, EvotorchMutation, evotorch_problem, evotorch_searcher
    from gss_torch.bridge.to_pymoo import PymooCrossover, PymooMutation, PymooSampling, pymoo_problem

__all__ = [
    "EvotorchCrossover",
    "EvotorchMutation",
    "PymooCrossover",
    "PymooMutation",
    "PymooSampling",
    "evotorch_problem",
    "evotorch_searcher",
    "pymoo_problem",
]

__getattr__, __dir__ = lazy_names(
    globals(), {name: "to_pymoo" if "pymoo" in name.lower() else "to_evotorch" for name in __all__}
)
