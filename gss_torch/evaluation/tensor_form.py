"""An operator's objective as the evaluator takes any: a function of events and instance."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor

from gss_torch.blocks.batch import Batch
from gss_torch.blocks.events import Events
from gss_torch.blocks.listed import ListedContacts, SettledContacts
from gss_torch.errors import warn
from gss_torch.model.instance import Instance
from gss_torch.model.problem import Problem
from gss_torch.model.rules import Rules
from gss_torch.objectives.objective import Objective
from gss_torch.objectives.registry import MEASURES


@dataclass(frozen=True, eq=False)
class TensorForm:
    name: str
    settled: SettledContacts | None = None
    earlier: ListedContacts | None = None

    def __call__(self, events: Events, instance: Instance) -> Tensor:
        return MEASURES[self.name].tensor(Batch(events, instance, self.settled, self.earlier))


OPERATORS = {name: Objective(name, TensorForm(name), measure.maximize) for name, measure in MEASURES.items()}


def is_operators(function: object) -> bool:
    return isinstance(function, TensorForm)


def fitted(objective: Objective, instance: Instance, rules: Rules, device: torch.device) -> Objective:
    """An operator's objective gets the bounds that the instance sets, if it sets any, and the rules' contacts."""
    if OPERATORS.get(objective.name) is not objective:
        return objective
    measure, earlier, settled = MEASURES[objective.name], None, None
    if measure.needs_earlier_plan and rules.earlier:
        earlier = ListedContacts(rules.earlier, instance, device, rules.tolerance)
    elif measure.needs_earlier_plan:
        warn(f"{measure.name} is always 0, since there is no earlier plan; give its contacts as Rules(earlier=...)")
    if rules.settled:
        settled = SettledContacts.of(rules, instance, device)
    greatest = measure.greatest(Problem(instance, rules))
    bounds = (0, float(greatest)) if greatest else None
    return replace(objective, function=TensorForm(measure.name, settled, earlier), bounds=bounds)
