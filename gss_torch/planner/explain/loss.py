"""The reasons for which a spacecraft loses data. `data.losses` works them out."""

from typing import NamedTuple

LOSS_REASONS = ("out of view", "too slow a link", "stations taken", "free time not booked")


class Loss(NamedTuple):
    """In megabits. The four add up to what the spacecraft loses."""

    out_of_view: float  # it would be lost even with every window to itself, and a link of any speed
    slow_link: float  # the more that is lost with every window to itself, at its true rates
    stations_taken: float  # the more that is lost with only its own contacts and the antennas' idle time
    not_booked: float  # the rest: idle time was left, for a rule's sake or an objective's

    @property
    def reason(self) -> str:
        """The largest of them, or nothing if there is no loss."""
        return LOSS_REASONS[self.index(max(self))] if any(self) else ""
