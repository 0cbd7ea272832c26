"""What a user's callback must return to end a search or a plan."""


def asks_to_stop(returned: object) -> bool:
    """Only True does, be it Python's, numpy's or torch's. A callback may well end in a call that returns a count."""
    is_one_value = getattr(returned, "shape", None) in ((), (1,))
    return (returned.item() if is_one_value else returned) is True  # type: ignore[attr-defined]
