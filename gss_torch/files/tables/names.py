"""Names of spacecraft, stations and requests: their ids, and the misspellings that would split one in two."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from gss_torch.errors import InputError

_SEPARATORS = re.compile(r"[\s_\-‐-―−.,:;'’\"/#()\[\]]+")
_PLAIN_LETTERS = str.maketrans("øłđ", "old") | dict.fromkeys(range(0x300, 0x370))
_PADDING = re.compile(r"\(.*\)|\b(ground|station|gs|site|antenna|satellite|sat|spacecraft)\b", re.IGNORECASE)
_DESIGNATOR = re.compile(r"\d+[a-zA-Z]?|(?<![^\W_])(?:[a-zA-Z]|[IVX]+)(?![^\W_])|(?<=[a-z])[A-Z]$")
_LETTERS_FOR_A_SLIP = 4  # shorter names are too easily one slip apart
_NAMES_SHOWN = 5


def loose(name: str) -> str:
    """What is left without case, accents, spacing, punctuation and leading zeros. `1-11` is still not `11-1`."""
    plain = unicodedata.normalize("NFKD", name).casefold().translate(_PLAIN_LETTERS)
    return _SEPARATORS.sub("", re.sub(r"0*(\d+)", r"<\1>", plain)) or name


def one_slip_apart(first: str, second: str) -> bool:
    """Whether at most one letter is added, dropped, changed, or swapped with the next."""
    if abs(len(first) - len(second)) > 1:
        return False
    for at, (letter, other_letter) in enumerate(zip(first, second, strict=False)):
        if letter != other_letter:
            rest, other_rest = first[at:], second[at:]
            is_changed = rest[1:] == other_rest[1:]
            is_added_or_dropped = rest[1:] == other_rest or rest == other_rest[1:]
            is_swapped = rest[1:2] + letter + rest[2:] == other_rest
            return is_changed or is_added_or_dropped or is_swapped
    return True


def check_distinct(names: Sequence[str], place: Callable[[int], str], what: str = "name") -> None:
    """Refuse two names that differ only in case or the like. `place` says where the name at an index was read."""
    seen: dict[str, str] = {}
    for name in dict.fromkeys(names):
        other = seen.setdefault(loose(name), name)
        if other != name:
            rare, usual = sorted((name, other), key=names.count)
            raise InputError(
                f"{place(names.index(rare))}: the {what} {rare!r} differs from {usual!r} only in case, spacing "
                "or the like; spell them alike, or give them clearly different names"
            )


def check_once(names: Sequence[str], place: Callable[[int], str], what: str) -> None:
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if first.setdefault(name, row) != row:
            _, _, earlier = place(first[name]).rpartition(", ")  # without the file's name
            raise InputError(f"{place(row)}: the {what} {name!r} is named twice, here and in {earlier}; rename one")


def natural_ids(names: Iterable[str]) -> dict[str, int]:
    """Ids in natural order of the names, so that the order of the rows changes nothing."""

    def natural(name: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits.group().zfill(20), name.casefold()), name

    return {name: index for index, name in enumerate(sorted(set(names), key=natural))}


def id_of(name: str, ids: Mapping[str, int]) -> int:
    """-1 if it is unknown. A whole number may have been saved as a float."""
    if name in ids:
        return ids[name]
    return ids.get(re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", name), -1)


def some(names: Collection[str]) -> str:
    """The first few, each in quotation marks."""
    shown = [repr(name) for name in list(names)[:_NAMES_SHOWN]]
    if len(names) > _NAMES_SHOWN:
        shown.append("...")
    return ", ".join(shown)


class Spellings:
    """Finds the known name of which another may be a misspelling. `Sat-2` and `Sat-B` are not ones of `Sat-1`."""

    def __init__(self, known: Iterable[str]) -> None:
        self._alike: dict[str, str] = {}
        self._series: dict[tuple[str, ...], list[tuple[str, str]]] = {}
        for name in known:
            self._alike.setdefault(self._bare(name), name)
            self._alike[loose(name)] = name
            self._series.setdefault(self._designators(name), []).append((loose(name), name))

    @staticmethod
    def _bare(name: str) -> str:
        return loose(_PADDING.sub("", name.replace("_", " ")).strip() or name)

    @staticmethod
    def _designators(name: str) -> tuple[str, ...]:
        return tuple(map(loose, _DESIGNATOR.findall(name)))

    def meant(self, name: str) -> str | None:
        key = loose(name)
        if alike := self._alike.get(key) or self._alike.get(self._bare(name)):
            return alike
        for known_key, known in self._series.get(self._designators(name), []):
            if max(len(key), len(known_key)) >= _LETTERS_FOR_A_SLIP and one_slip_apart(key, known_key):
                return known
        return None

    def check(self, name: str, what: str, place: str) -> None:
        """Refuse an unknown name that is nearly a known one."""
        if known := self.meant(name):
            raise InputError(
                f"{place}: unknown {what} {name!r}; spell it {known!r}, as the windows do, "
                "or if it is another, give it a clearly different name"
            )
