"""How much of each kind of input was read."""

from collections.abc import Sized

from gss_torch.model.clock import DAY
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.wording import counted


def count_read(
    instance: Instance, rules: Rules | None = None, daily: str | None = None, **others: Sized
) -> dict[str, int]:
    """How many of each thing, by its plural. The requirements that `daily` added were not read, and stand apart."""
    added = len(instance.spacecraft) * (instance.horizon * instance.clock.tick_seconds // DAY) if daily else 0
    arrays = sum(1 for station in instance.network if station.members)
    counts = {
        "windows": len(instance.windows),
        "spacecraft": len(instance.spacecraft),
        "stations": len(instance.stations) - arrays,
    }
    if instance.has_antennas:
        counts["antennas"] = sum(station.antennas for station in instance.network if not station.members)
    if arrays:
        counts["arrays"] = arrays
    counts["requirements"] = len(instance.requirements) - added
    if len(instance.recordings):
        counts["recordings"] = len(instance.recordings)
    counts["outages"] = len(instance.outages)
    if instance.refused:
        counts["refused_contacts"] = len(instance.refused)
    if rules and (rules.keep or rules.blocked):
        counts["booked_contacts"] = len(rules.keep) + len(rules.blocked)
    for name, things in others.items():
        counts[name] = len(things)
    if daily:
        counts["daily"] = added
    return counts


def describe_read(counts: dict[str, int]) -> str:
    *others, last = (_amount(name, number) for name, number in counts.items() if name != "daily")
    words = f"{', '.join(others)} and {last}" if others else last
    if "daily" in counts:
        words += f"; --daily adds {counted(counts['daily'], 'requirement')}"
    return f"Read {words}."


def _amount(plural: str, number: int) -> str:
    if not plural.endswith("s"):
        return f"{number:,} {plural}"
    return counted(number, plural.removesuffix("s").replace("_", " "))
