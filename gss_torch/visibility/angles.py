"""Angles as people write them: decimal, or in degrees, minutes and seconds, with a sign or a letter."""

import re

from gss_torch.errors import InputError
from gss_torch.files.tables.numbers import parse_number

_ANGLE = re.compile(
    r"""(?P<sign>[+-]?) \s* (?P<degrees>[\d.,]+(?:e[+-]?\d+)?) \s* (?:[°º˚]|d(?:eg(?:ree)?s?)?)?
    (?: (?<![\d.,])\s*|\s*(?::|-(?=\s*\d))\s*|$)
    (?: (?P<minutes>[\d.,]+) \s* (?:['′’]|m(?:in)?)?
        (?: (?<![\d.,])\s*|\s*(?::|-(?=\s*\d))\s*|$)
        (?: (?P<seconds>[\d.,]+) \s* (?:["″”]|['′’]{2}|sec)? )? )?""",
    re.VERBOSE,
)
_PLAIN = {ord("−"): ord("-")} | {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # and full-width forms
_INITIALS = {"north": "n", "south": "s", "east": "e", "west": "w"}
_WORDS = re.compile("|".join(_INITIALS))


def parse_angle(text: str, sides: str = "", unmarked: int = 1) -> float:
    """In degrees. `sides` are the letters for plus and minus; `unmarked` is the sign of an angle with neither."""
    typed = " ".join(text.translate(_PLAIN).split())
    if re.search(r"M ?[\d.,]+S$", typed) and "s" in sides and not typed.startswith(("N", "S")):
        raise InputError(f"{text!r} is ambiguous: its S could mean seconds or south; write it like -33.15")
    typed = re.sub(r"(m ?[\d.,]+ ?)s(?![a-z])|(M ?[\d.,]+)S(?= ?[NSEW]$)", r'\1\2"', typed)
    typed = _WORDS.sub(lambda word: _INITIALS[word.group()], typed.lower())
    letters = [letter for letter in (typed[:1], typed[-1:]) if letter and letter in sides]
    match = _ANGLE.fullmatch(typed.strip(sides).strip()) if len(typed) < 60 else None
    if not match or len(letters) > 1:
        raise InputError(f"{text[:60]!r} is not an angle; write it like -33.15")
    if match["sign"] == "-" and letters:
        raise InputError(f"{text!r} has both a minus sign and a hemisphere; keep one")
    parts = [parse_number(part) for part in match.group("degrees", "minutes", "seconds") if part]
    if any(part >= 60 for part in parts[1:]):
        raise InputError(f"{text!r} has 60 or more minutes or seconds; write it like -33.15")
    if any(part.denominator > 1 for part in parts[:-1]):
        raise InputError(f"{text!r} has a fraction before its minutes or seconds; write it like -33.15")
    if letters:
        sign = _sign_of(letters[0], sides)
    else:
        sign = -unmarked if match["sign"] == "-" else unmarked
    return sign * float(sum(part / 60**place for place, part in enumerate(parts)))


def stated_sign(words: list[str], sides: str) -> int:
    """What the words of a title make a positive number mean: 1 for north or east, and -1 for south or west."""
    directions = [_sign_of(word, sides) for word in words if word in tuple(sides)]
    signs = [1 if word == "+" else -1 for word in words if word in ("+", "-")]
    if not signs or not directions:
        return -1 if set(directions) == {-1} else 1
    meanings = {direction * sign for direction, sign in zip(directions, signs, strict=False)}
    if len(meanings) > 1 or len(set(directions)) > len(signs):
        raise InputError("the title does not make clear which way is positive; give north and east as positive")
    return meanings.pop()


def _sign_of(letter: str, sides: str) -> int:
    return 1 if sides.startswith(letter) else -1
