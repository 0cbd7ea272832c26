"""Antennas as a schedule's table gives them: a number from 1, or for an array one for each member, such as `1+2`."""

import math
import re

import numpy as np

from gss_torch.errors import InputError
from gss_torch.model.contact import NONE
from gss_torch.model.instance import Instance

_NUMBER = r"[\s#]*0*([1-9]\d{0,5})(?:[.,]0+)?\s*"


def format_antenna(instance: Instance, station: int, antenna: int) -> str:
    """An array whose members each have one antenna gets a plain 1."""
    if antenna == NONE:
        return ""
    if len(instance.members(station)) == 1 or instance.station(station).antennas == 1:
        return str(antenna + 1)
    return "+".join(str(own + 1) for _, own in instance.antennas(station, antenna))


def is_first_antenna(label: str) -> bool:
    """Of its station, or of each member of an array."""
    return set(label.split("+")) == {"1"}


def antenna_label(text: str) -> str:
    """As it would be written, whatever word stands before each number."""
    numbers = _numbers(text, r"[a-z\s]*")
    if not numbers:
        raise InputError(f"{text[:40]!r} is not an antenna; give its number from 1, or for an array one like 1+2")
    return "+".join(map(str, numbers))


def read_antenna(instance: Instance, station: int, text: str) -> int:
    numbers, members = _numbers(text, r"\s*(?:ant(?:enna)?)?"), len(instance.members(station))
    if numbers == [1] and instance.station(station).antennas == 1:
        return 0
    if len(numbers) != members:
        form = "its number, from 1" if members == 1 else f"one for each member, like {'+'.join('1' * members)}"
        raise InputError(f"{text[:40]!r} is not an antenna of {instance.stations[station]}; give {form}")
    return antenna_choice(instance, station, numbers)


def antenna_choice(instance: Instance, station: int, numbers: list[int]) -> int:
    """From each member's number. One that the station lacks is beyond its count, and so breaks a rule."""
    sizes = [instance.station(member).antennas for member in instance.members(station)]
    antennas = [number - 1 for number in numbers[: len(sizes)]]
    antennas += [0] * (len(sizes) - len(antennas))
    if all(antenna < size for antenna, size in zip(antennas, sizes, strict=True)):
        return int(np.ravel_multi_index(antennas, sizes))
    return max(math.prod(sizes), *antennas)


def _numbers(text: str, word: str) -> list[int]:
    """None at all, unless every part is one."""
    parts = [re.fullmatch(word + _NUMBER, part, re.IGNORECASE) for part in text.split("+")]
    return [int(part[1]) for part in parts if part] if all(parts) else []
