"""A requirement: a spacecraft needs so much contact inside a period."""

from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Requirement(NamedTuple, Generic[T]):
    """One row of an instance's requirements, in ticks; or with arrays for fields, all its rows."""

    spacecraft: T
    start: T
    end: T
    required: T
