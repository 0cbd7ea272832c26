"""A plan's changes as the report draws them. The earlier contacts come by name, from tables that may have differed."""

from typing import Any

from gss_torch.model.contact import NONE, NamedContact
from gss_torch.model.instance import Instance
from gss_torch.results.changes import Changes


def drawn_changes(changes: Changes, instance: Instance, lanes: list[str]) -> dict[str, Any]:
    """Each is its kind, the contact before and after, its spacecraft and its request, in order of time."""
    clock = instance.clock
    spacecraft, stations, lane_of = (
        {name: at for at, name in enumerate(names)} for names in (instance.spacecraft, instance.stations, lanes)
    )

    def antennas(one: NamedContact) -> list[str]:
        """A table names only the station and perhaps a number; with none, the first antenna stands in."""
        if one.antennas or one.station not in stations:
            return [name for _, name in one.antennas] or [one.station]
        members = [instance.stations[member] for member in instance.members(stations[one.station])]
        numbers = (one.antenna or "1").split("+") + ["1"] * len(members)
        return [name if name in lane_of else f"{name}/{at}" for name, at in zip(members, numbers, strict=False)]

    def placed(one: NamedContact | None) -> list[Any] | None:
        """An antenna that is gone has no lane, so its contacts are only listed."""
        if one is None:
            return None
        start, end = ((time - (clock.origin or 0)) // clock.tick_seconds for time in (one.start, one.end))
        names = antennas(one)
        held = [lane_of[name] for name in names if name in lane_of]
        return [spacecraft.get(one.spacecraft, NONE), start, end, held, "+".join(names)]

    found: list[tuple[str, NamedContact, NamedContact | None, NamedContact | None]] = [
        *(("moved", new, old, new) for old, new in changes.moved),
        *(("added", new, None, new) for new in changes.added),
        *(("dropped", old, old, None) for old in changes.dropped),
    ]
    listed = [
        [kind, placed(old), placed(new), one.spacecraft, one.request]
        for kind, one, old, new in sorted(found, key=lambda change: change[1].start)
    ]
    return {"described": changes.counts, "listed": listed}
