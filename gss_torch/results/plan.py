"""What the planner answers."""

from dataclasses import dataclass
from typing import Any

from gss_torch.model.intervals import Ints
from gss_torch.results.front import Front
from gss_torch.results.history import History
from gss_torch.results.result import Result


@dataclass(frozen=True)
class Bounded:
    """What a plan reaches, and what no flyable schedule can pass."""

    reached: float
    bound: float


class Plan(Result):
    """A result with the planner's bounds. Its schedules are a front, and the first is the best in the order asked for.

    Attributes:
        schedule: That first one.
        requirements: How many it meets, as `.reached`, and how many any schedule could, as `.bound`.
        priority: The same for the sum of their priorities.
        usage: The same for the percentage of the antennas' time.
        hours: The same for the time that requests get, up to what each wants. It is None without requests.
        delivered: The same for the megabits that reach the ground. It is None without data on board.
        optimal: Whether it is proven to be the best.
        trace: The moves so far, and the best plan's priority and usage, at each improvement.
        settings: The arguments of `plan`.
    """

    def __init__(self, front: Front) -> None:
        super().__init__(front)
        facts = front.facts
        bounds = {name: Bounded(**values) for name, values in facts["bounds"].items()}
        self.schedule: Ints = front.schedules[0]
        self.requirements, self.priority, self.usage = bounds["requirements"], bounds["priority"], bounds["usage"]
        self.hours, self.delivered = bounds.get("hours"), bounds.get("delivered")
        self.optimal: bool = facts["optimal"]
        self.trace = [(point["evaluations"], point["priority"], point["usage"]) for point in facts["trace"]]
        self.settings: dict[str, Any] = facts["settings"]
        self.earlier: History | None = front.earlier

    def _remarks(self) -> list[str]:
        if not len(self.instance.requirements):
            return ["proven optimal"] if self.optimal else []
        met = f"{self.requirements.reached:,} of {len(self.instance.requirements):,} requirements met"
        return [met, "proven optimal" if self.optimal else f"upper bound {self.requirements.bound:,}"]
