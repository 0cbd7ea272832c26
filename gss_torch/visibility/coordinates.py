"""A table's latitudes or longitudes, in one column or as degrees, minutes, seconds and a hemisphere."""

from gss_torch.errors import InputError, located
from gss_torch.files.tables.table import Table
from gss_torch.visibility.angles import parse_angle, stated_sign
from gss_torch.visibility.site_titles import LOOSE_PART, words


def read_coordinates(table: Table, column: str, sides: str) -> list[float]:
    """In degrees. `sides` are the letters of the positive and the negative hemisphere: "ns" or "ew"."""
    title = table.title(column)
    if not set(words(title)) <= {column[:3], "deg", "min", "sec", "+", "-", *sides}:
        raise InputError(f"{table.path}: the {column} is titled {title!r}; give degrees, north and east being positive")
    parts = [part for part in (f"{column}_{name}" for name in ("minutes", "seconds", "hemisphere")) if part in table]
    _check_parts(table, column, parts, sides)
    with located(f"{table.path}, column {title!r}"):
        sign = stated_sign(words(title), sides)
    texts = _joined_parts(table, column)
    title_has_a_sign = bool({"+", "-"} & set(words(title)))
    all_are_negative = bool(texts) and all(text.startswith(("-", "−")) for text in texts)
    if sign < 0 and all_are_negative and not title_has_a_sign:
        raise InputError(
            f"{table.path}: {title!r} is ambiguous, as its values are negative too; "
            f"call it {column}, north and east being positive"
        )
    angles = table.convert(column, texts, lambda text: parse_angle(text, sides, sign))
    if f"{column}_hemisphere" in table:
        for row, side in enumerate(table.texts(f"{column}_hemisphere")):
            if not side and angles[row] > 0:
                raise InputError(f"{table.place(row)}: the {column} has no hemisphere; fill it in")
    return angles


def _joined_parts(table: Table, column: str) -> list[str]:
    """Each row's angle as one text, which is empty where its degrees are."""
    parts = (table.texts(f"{column}{part}") for part in ("", "_minutes", "_seconds", "_hemisphere"))
    texts = []
    for degrees, minutes, seconds, hemisphere in zip(*parts, strict=True):
        if seconds and not minutes:
            minutes = "0"  # so that the seconds are not taken for them
        whole = " ".join(filter(None, (degrees, minutes, seconds, hemisphere)))
        texts.append(whole if degrees else "")
    return texts


def _check_parts(table: Table, column: str, parts: list[str], sides: str) -> None:
    """Refuse a column that seems to belong to a coordinate, under a title that does not say so."""
    _, negative_side = tuple(sides)
    doubtful = []
    if f"{column}_seconds" in parts and f"{column}_minutes" not in parts:
        doubtful.append(table.position(f"{column}_seconds"))
    after = {table.position(part) + 1 for part in (column, *parts)}
    for place in table.spare:
        title = " ".join(words(table.header[place]))
        cells = {" ".join(words(cell)) for cell in set(table.body.cells[place]) if cell}
        is_side = title == negative_side or (cells <= {*sides, "ne", "nw", "se", "sw"} and "band" not in title)
        holds_numbers = cells == {""}  # which have no words
        is_loose_part = place in after and LOOSE_PART.fullmatch(title) and holds_numbers
        if is_loose_part or (is_side and f"{column}_hemisphere" not in parts):
            doubtful.append(place)
    if doubtful:
        place = doubtful[0]
        stem = column[:3]
        raise InputError(
            f"{table.path}: column {place + 1} ({table.header[place]!r}) looks like a part of the {column}; "
            f"title the parts {stem}_deg, {stem}_min, {stem}_sec and {'/'.join(sides.upper())}"
        )
