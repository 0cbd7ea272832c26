"""All that the plain definitions say of one schedule. Each part is worked out on first use."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from gss_torch.model.contact import Contact
from gss_torch.model.intervals import Ints
from gss_torch.objectives.registry import MEASURES
from gss_torch.planner.explain.loss import Loss
from gss_torch.planner.explain.reasons import Explainer
from gss_torch.planner.explain.unmet import Unmet
from gss_torch.rules.checker import RuleChecker, Violation
from gss_torch.rules.service import Service


class Assessment:
    """With `counts_all`, a contact counts even if it breaks a rule, as in the paper's model."""

    def __init__(
        self, checker: RuleChecker, schedule: Ints, explainer: Explainer | None = None, counts_all: bool = False
    ) -> None:
        self.problem, self.schedule = checker.problem, schedule
        self._checker, self._counts_all = checker, counts_all
        self._explainer = explainer or Explainer(self.problem)

    @cached_property
    def contacts(self) -> list[Contact]:
        """With their requests and antennas filled in."""
        return self.problem.completed(self.schedule)

    @cached_property
    def violations(self) -> list[Violation]:
        return self._checker(self.schedule)

    @property
    def is_flyable(self) -> bool:
        return not self.violations

    @cached_property
    def counted(self) -> Ints:
        """The rows that count towards what it achieves."""
        if self._counts_all or self.is_flyable:
            return np.arange(len(self.schedule))
        return self._checker.counted(self.schedule)

    @cached_property
    def service(self) -> Service:
        """What those rows give each requirement."""
        return Service(self.problem, [self.contacts[row] for row in self.counted.tolist()])

    @property
    def met(self) -> list[str]:
        """The names of the requirements that it meets."""
        return self.service.names_met

    @cached_property
    def unmet(self) -> list[Unmet]:
        return self._explainer(self.schedule, self.counted)

    @cached_property
    def losses(self) -> list[Loss]:
        """Why each spacecraft loses the data that it does."""
        lost = [account.lost for account in self.service.accounts]
        return self._explainer.of_losses(self.service.contacts, lost)

    def values(self, names: Iterable[str]) -> dict[str, float]:
        """Those of the operators' objectives."""
        as_listed, found = Service(self.problem, self.contacts), {}
        for name in names:
            measure = MEASURES[name]
            found[name] = float(measure.plain(as_listed if measure.counts_broken_contacts else self.service))
        return found
