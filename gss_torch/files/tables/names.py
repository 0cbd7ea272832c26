"""Names that are not the same, but that a person may have meant to be."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from gss_torch.errors import InputError

_SEPARATORS = re.compile(r"[\s_\-‐-―−.,:;'’\"/#()\[\]]+")
_PLAIN_LETTERS = str.maketrans("øłđ", "old") | dict.fromkeys(range(0x300, 0x370))
_PADDING = re.compile(r"\(.*\)|\b(ground|station|gs|site|antenna|satellite|sat|spacecraft)\b", re.IGNORECASE)
_DESIGNATOR = re.compile(r"\d+[a-zA-Z]?|(?<![^\W_])(?:[a-zA-Z]|[IVX]+)(?![^\W_])|(?<=[a-z])[A-Z]$")


def loose(name: str) -> str:
    """What is left without case, accents, spacing, punctuation and leading zeros. `1-11` is still not `11-1`."""
    plain = unicodedata.normalize("NFKD", name).casefold().translate(_PLAIN_LETTERS)
    return _SEPARATORS.sub("", re.sub(r"0*(\d+)", r"<\1>", plain)) or name


def one_slip_apart(first: str, second: str) -> bool:
    """Whether at most one letter is added, dropped, changed, or swapped with the next."""
    if abs(len(first) - len(second)) > 1:
        return False
    same = next((at for at, pair in enumerate(zip(first, second, strict=False)) if pair[0] != pair[1]), None)
    if same is None:
        return True
    one, two = first[same:], second[same:]
    return one[1:] in (two, two[1:]) or one == two[1:] or one[1::-1] + one[2:] == two


def check_distinct(names: Sequence[str], place: Callable[[int], str], what: str = "name") -> None:
    """Refuse two names that differ only in case or the like. `place` says where the name at an index was read."""
    seen: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (other := seen.setdefault(loose(name), name)) != name:
            rare, usual = sorted((name, other), key=names.count)
            raise InputError(
                f"{place(names.index(rare))}: the {what} {rare!r} differs from {usual!r} only in case, spacing "
                "or the like; spell them alike, or give them clearly different names"
            )


def check_once(names: Sequence[str], place: Callable[[int], str], what: str) -> None:
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if first.setdefault(name, row) != row:
            earlier = place(first[name]).rpartition(", ")[2]
            raise InputError(f"{place(row)}: the {what} {name!r} is named twice, here and in {earlier}; rename one")


def natural_ids(names: Iterable[str]) -> dict[str, int]:
    """Ids in natural order of the names, so that the order of the rows changes nothing."""

    def natural(name: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name

    return {name: index for index, name in enumerate(sorted(set(names), key=natural))}


def id_of(name: str, ids: Mapping[str, int]) -> int:
    """-1 if it is unknown. A whole number may have been saved as a float."""
    return ids[name] if name in ids else ids.get(re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", name), -1)


def some(names: Collection[str]) -> str:
    return ", ".join(map(repr, list(names)[:5])) + ", ..." * (len(names) > 5)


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
        series = self._series.get(self._designators(name), [])
        return next(
            (known for other, known in series if max(len(key), len(other)) > 3 and one_slip_apart(key, other)), None
        )

    def check(self, name: str, what: str, place: str) -> None:
        """Refuse an unknown name that is nearly a known one."""
        if known := self.meant(name):
            raise InputError(
                f"{place}: unknown {what} {name!r}; spell it {known!r}, as the windows do, "
                "or if it is another, give it a clearly different name"
            )
