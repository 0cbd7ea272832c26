"""The columns of a list of stations. Their titles vary too much to list, so they are known by their words."""

import re
from dataclasses import dataclass

from gss_torch.files.formats.station_table import EQUIPMENT, NAME
from gss_torch.files.tables.titles import FALLBACK_RANK, NOTHING, Column, Fit

METRES = (
    {"": 1.0, "km": 1000.0}
    | dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0)
    | dict.fromkeys(("ft", "feet"), 0.3048)
)
_SPELLINGS = {
    "": "station site gs ground geodetic geographic gps wgs decimal dec dd dms in of the is are for to or and "
    "above sea level mean msl amsl asl ellipsoid ellipsoidal",
    "deg": "degs degree degrees d °",
    "min": "mins minute minutes minimum arcmin mm lowest lower ' ′",
    "sec": 'secs second seconds arcsec ss " ″',
    "lat": "latitude",
    "lon": "long lng longitude",
    "el": "elev elevation",
    "alt": "altitude height hgt",
    "side": "hemisphere hemi hem direction dir ref sign",
    "n": "north",
    "s": "south",
    "e": "east",
    "w": "west",
    "n s": "ns",
    "e w": "ew",
    "deg e": "dege",
    "deg w": "degw",
    "deg n": "degn",
    "deg s": "degs",
    "+": "positive pos plus",
    "-": "negative neg minus",
    "m": "masl",
}
_MEANINGS = {spelling: word for word, spellings in reversed(_SPELLINGS.items()) for spelling in spellings.split()}
_WORD = re.compile(r"""[^\W\d_]+|[°'′"″+-]""")
_HYPHEN = re.compile(r"(?<=\w)-(?=\w)|(?<=\w) - (?=\w\w)|- ?(?=\d)")  # and not a sign for a direction
_RUN_TOGETHER = re.compile(
    r"(?<![a-z])(lat|latitude|lon|long|longitude|lng|alt|altitude|height|elev|elevation)"
    r"(d|deg|degrees|m|min|s|sec|ns|ew|km|ft|feet|meters?|metres?)(?![a-z])"
)
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_WAYS = r"(deg|[nsew+-])"


def words(title: str) -> list[str]:
    """Those that matter, each in one spelling."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower().replace("−", "-")
    spaced = _RUN_TOGETHER.sub(r"\1 \2", spaced)
    return " ".join(_MEANINGS.get(word, word) for word in _WORD.findall(_HYPHEN.sub(" ", spaced))).split()


@dataclass(frozen=True)
class _Worded(Column):
    """`whole` is a pattern for all the words of a title, and `bare` one for those outside its brackets.

    A title whose words match `unless` is never this column.
    """

    optional: bool = True
    whole: str = NOTHING
    bare: str = NOTHING
    unless: str = NOTHING

    def match(self, title: str) -> Fit | None:
        every, outside = " ".join(words(title)), " ".join(words(_BRACKETS.sub(" ", title)))
        if re.fullmatch(self.unless, every):
            return None
        if fit := super().match(title):
            return Fit(fit.rank)
        if re.fullmatch(self.whole, every) or re.fullmatch(self.bare, outside):
            return Fit(FALLBACK_RANK)
        return None

    def not_understood(self, title: str) -> str:
        """Nothing, since `sites` goes through these titles word by word."""
        return ""

    def resembles(self, title: str) -> bool:
        return not re.search("max|antenna|mast|tower", title, re.IGNORECASE) and super().resembles(title)


def _coordinate(name: str, synonyms: str, sides: str) -> tuple[Column, ...]:
    positive, negative = tuple(sides)
    stem, pair = name[:3], f"({positive} {negative}|{negative} {positive})"
    minutes, seconds = f"{stem} (min|m)|min {stem}", f"{stem} sec|sec {stem}"
    side = f"({stem} )?(side )?{pair}( side)?( {stem})?|{stem} side|side {stem}"
    return (
        _Worded(
            name,
            synonyms,
            units="deg",
            optional=False,
            bare=f"(?!{stem} (s|{pair})$)({_WAYS} )*{stem}( {_WAYS}| rad| radians)*",
            unless=f"{minutes}|{seconds}",
        ),
        _Worded(f"{name}_minutes", whole=minutes),
        _Worded(f"{name}_seconds", whole=seconds, bare=f"{stem} s"),
        _Worded(f"{name}_hemisphere", bare=side, whole=f"side {pair}"),
    )


_LENGTH = f"( ({'|'.join(filter(None, METRES))}))?"
_LEAST = "(min|limit|threshold|floor)"
_BY_AZIMUTH = "horizon|az|azimuth|terrain|skyline|profile"
_HORIZON = (
    rf"(?=.*\b({_BY_AZIMUTH})\b)(?=.*\b(horizon|mask|skyline)\b)(({_BY_AZIMUTH}|mask|el|deg|by|local|points)( |$))+"
)
COLUMNS = (
    NAME,
    *_coordinate("latitude", "lat", "ns"),
    *_coordinate("longitude", "lon long lng", "ew"),
    _Worded("altitude", "alt height", units=" ".join(METRES), bare=f"alt{_LENGTH}", unless=".*min.*"),
    _Worded(
        "mask",
        "min_elevation min_elev min_el minimum_elevation elevation_mask min_horizon",
        units="deg",
        signs="horizon cutoff elevation elev",
        whole=rf"(?!.*\b(max\w*|az\w*|net|subnet|peak)\b)(?=.*(mask|horizon\b|cut ?off|\bel angle|\bmin(el|alt)"
        rf"|\b{_LEAST}\b.*\b(el|ele\w+|alt|angle)\b|\b(el|alt|angle)\b.*\b{_LEAST}\b|\belmin)).*",
        unless=_HORIZON,
    ),
    _Worded("horizon", whole=_HORIZON, holds="pairs"),
    # A height or a mask, as its unit says.
    _Worded("elevation", "elev", units=" ".join(METRES), bare=f"el({_LENGTH}| deg)", unless=".*(min|mask).*"),
    *EQUIPMENT,
)
LOOSE_PART = re.compile(r"(deg|min|sec|[nsew])?")  # of a title that does not say which coordinate it is a part of
