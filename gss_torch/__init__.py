"""Fast, exact scheduling of contacts between satellites and ground stations.

The names in `__all__`, `gss_torch.blocks` and `gss_torch.bridge` are the public interface. Each loads on first use,
so that a command which needs no tensors does not wait for torch.
"""

from typing import TYPE_CHECKING

from gss_torch.startup import lazy_names
from gss_torch.version import __version__ as __version__

if TYPE_CHECKING:
    from gss_torch import blocks as blocks
    from gss_torch.blocks.events import Events
    from gss_torch.errors import InputError
    from gss_torch.evaluation.evaluator import Evaluator
    from gss_torch.files.formats.instances import load_instance
    from gss_torch.model.instance import Instance
    from gss_torch.model.rules import Rules
    from gss_torch.objectives.objective import Objective
    from gss_torch.optimization import optimize, optimize_many
    from gss_torch.planning import plan
    from gss_torch.results.opening import diff, load_result
    from gss_torch.scoring import score
    from gss_torch.search.single import Search
    from gss_torch.visibility.windows import find_windows

__all__ = [
    "Evaluator",
    "Events",
    "InputError",
    "Instance",
    "Objective",
    "Rules",
    "Search",
    "diff",
    "find_windows",
    "load_instance",
    "load_result",
    "optimize",
    "optimize_many",
    "plan",
    "score",
]

_HOMES = {
    "Evaluator": "evaluation.evaluator",
    "Events": "blocks.events",
    "Objective": "objectives.objective",
    "InputError": "errors",
    "Instance": "model.instance",
    "Rules": "model.rules",
    "Search": "search.single",
    "blocks": "blocks",
    "diff": "results.opening",
    "find_windows": "visibility.windows",
    "load_instance": "files.formats.instances",
    "load_result": "results.opening",
    "optimize": "optimization",
    "optimize_many": "optimization",
    "plan": "planning",
    "score": "scoring",
}
__getattr__, __dir__ = lazy_names(globals(), _HOMES)
