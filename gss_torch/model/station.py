"""A ground station's equipment and prices."""

from dataclasses import dataclass

from gss_torch.model.bands import covers


@dataclass(frozen=True)
class Station:
    """An array has `members`, and takes all else from them; see `Instance.station`."""

    antennas: int = 1
    bands: tuple[str, ...] | None = None  # None for any
    turnaround: int | None = None  # ticks, in place of that of the rules
    rate: float | None = None  # megabits a second
    cost_per_minute: float = 0.0  # each minute begun is paid
    cost_per_contact: float = 0.0
    members: tuple[int, ...] = ()

    def has_band(self, band: str) -> bool:
        return not band or self.bands is None or any(covers(offered, band) for offered in self.bands)
