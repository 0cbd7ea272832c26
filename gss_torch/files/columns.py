"""The columns that several tables share, and their usual titles."""

from gss_torch.errors import InputError
from gss_torch.files.tables import Column, Table, format_table
from gss_torch.model.clock import iso_time

NamedSpan = tuple[str, str, int, int]  # spacecraft, station, and start and end in Unix time
_ZONES = "utc utcg gmt z iso local"

SPACECRAFT = Column(
    "spacecraft",
    "satellite sat sc spacecraft_name satellite_name sat_name vehicle",
    "spacecraft_id satellite_id sat_id sc_id object object_name mission target",
)
STATION = Column(
    "station",
    "ground_station gs site station_name ground_station_name site_name facility",
    "station_id ground_station_id site_id gs_id antenna observer location",
)
START = Column("start", "aos start_time aos_time begin begin_time rise rise_time t_aos", "from start_date", _ZONES)
END = Column("end", "los end_time los_time stop stop_time finish set set_time t_los", "to until end_date", _ZONES)
CONTACT_COLUMNS = (SPACECRAFT, STATION, START, END)
CONTACT_HEADER = tuple(column.name for column in CONTACT_COLUMNS)


def check_order(table: Table, starts: list[int], ends: list[int]) -> None:
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if end < start:
            raise InputError(
                f"{table.place(row)}: it ends before it starts "
                f"({table.texts('start')[row]} to {table.texts('end')[row]}); correct the times"
            )


def read_spans(table: Table) -> tuple[list[int], list[int]]:
    """The start and end columns, in microseconds of Unix time."""
    starts, ends = table.times("start", "end")
    check_order(table, starts, ends)
    return starts, ends


def format_spans(spans: list[NamedSpan]) -> str:
    return format_table(CONTACT_HEADER, ((*span[:2], iso_time(span[2]), iso_time(span[3])) for span in spans))
