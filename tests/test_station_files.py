import json
import warnings

import pytest
from support import rows_of, written

import gss_torch as gss
from gss_torch.visibility.angles import parse_angle
from gss_torch.visibility.sites import Site, read_sites

LEO = """LEO
1 90001U 26001A   27004.00000000  .00000000  00000-0  10000-3 0    10
2 90001  97.5000  20.0000 0010000   0.0000   0.0000 15.10000000    14
"""
SATNOGS = {"id": 6, "name": "X", "altitude": 150, "min_horizon": 25, "lat": 40.5, "lng": -105.25, "qthlocator": "DN70"}


def sites(content):
    with warnings.catch_warnings(record=True, action="always") as notes:
        found = read_sites(written("sites", content if isinstance(content, str) else json.dumps(content)))
    return found, "\n".join(str(note.message) for note in notes)


@pytest.mark.parametrize(
    ("content", "count", "first"),
    [
        ("name,lat,lon,min_elevation_angle_deg\nX,40.5,-105.25,25", 1, ("13:19:03", "13:22:04")),
        ("name,lat,N/S,lon,E/W\nX,40.5,N,105.25,W", 5, ("00:06:09", "00:16:59")),
    ],
)
def test_the_windows_follow(cli, content, count, first):
    files = "--orbits", written("leo.tle", LEO), "--stations", written("sites.csv", content)
    said, rows = cli("passes", *files, "--start", "2027-01-04T00:00Z"), rows_of("windows.csv")
    assert (len(rows), (rows[0]["start"][11:19], rows[0]["end"][11:19])) == (count, first)
    assert said.out.startswith("Read 1 orbit and 1 station,")
    assert not said.err


@pytest.mark.parametrize(
    "title",
    [
        "min_horizon",
        "Min. Elevation Angle (°)",
        "minElevation",
        "Elevation Mask [deg]",
        "Horizon",
        "mask_deg",
        "Cut-off angle",
        "El Min",
        "elevation limit",
        "Lowest elevation",
        "Elevation (min)",
        "elevation_angle",
        "MINEL",
        "min_elevaton",
        "min_altitude_deg",
        "elevation_deg",
        "Elevation threshold",
        "Horizon mask (degrees)",
        "min angle",
    ],
)
def test_a_mask_under_any_likely_title(title):
    assert sites(f"name,lat,lon,{title}\nX,1,2,25") == ([Site("X", 1, 2, 0, 25)], "")


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("lat_deg,lat_min,lon_deg,lon_min", "40,30,-105,15"),
        ("lat_d,lat_m,lat_s,lon_d,lon_m,lon_s", "40,29,59.99999999,-105,15,"),
        ("Lat (deg),Lat (min),Lat (sec),NS,Long (deg),Long (min),Long (sec),EW", "40,30,0,n,105,15,0,West"),
        ("lat,lat_hemisphere,lon,Lon Dir", "40.5,North,105.25,W"),
        ("lat,Lat N/S,lon,Lon E/W", "40.5,N,105.25,W"),
        ("Latitude (N/S),Longitude (E/W)", "40.5N,105.25W"),
        ("Latitude (°N),Longitude (°W)", "40.5,105.25"),
        ("Latitude (S),West Longitude", "40.5 N,105.25"),
        ("lat_north,lon_west", "40.5,105.25"),
        ("lat (south positive),lon (west-positive)", "-40.5,105.25"),
        ("lat (+N/-S),lon (+E/-W)", "40.5,-105.25"),
        ("lat (- south; + north),lon (west -)", "40.5,-105.25"),
        ("lat,lon (west - positive)", "４０．５,105.25"),
        ("latd,latm,latns,longdeg,longmin,longew", "40,30,N,105,15,W"),
        ("lat (N+),lon (west negative)", "40.5,-105.25"),
        ("Station Latitude,Geodetic Longitude (WGS-84)", "40 30 00 N,105 15 00 W"),
    ],
)
def test_coordinates_in_any_form(titles, cells):
    (site,), notes = sites(f"name,{titles}\nX,{cells}")
    assert ((site.latitude, site.longitude), notes) == (pytest.approx((40.5, -105.25)), "")


@pytest.mark.parametrize(
    "text",
    [
        "40 30 00 S",
        "S40 30",
        "-40:30:00",
        "40-30-00S",
        "40d30m00s S",
        "40d30m00S",
        "-40d30m00s",
        "40° 30.0′ south",
        "40 deg 30 min S",
        "-4.05e1",
    ],
)
def test_angles(text):
    assert parse_angle(text, "ns") == -40.5


def test_the_sign_of_zero_degrees_reaches_the_minutes():
    assert sites("name,lat,lon_deg,lon_min\nX,51,-0,30")[0] == [Site("X", 51, -0.5)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,lat,lon\nNorth,1,2\nnorth,3,4", "only in case"),
        ([SATNOGS | {"id": None}, {"name": "x", "lat": 1, "lon": 2}], "only in case"),
        ("name,lat,lon\nX,1,105.25-", "not an angle"),
        ("name,H1,lat,H2,lon\nX,S,1,W,2", "a part of the latitude"),
        ("name,lat,lon,Hemispheres\nX,1,2,SW", "a part of the latitude"),
        ("name,lat,lon (W)\nX,1,-105", "ambiguous"),
        ("name,lat,lon,E/W\nX,1,-105,W", "both a minus sign and a hemisphere"),
        ("name,lat,lon,E/W\nX,1,105,", "no hemisphere"),
        ("name,lat,lon,E/W\nX,1,105,N", "not an angle"),
        ("name,lat,lon,Hemisphere\nX,1,105,W", "a part of the longitude"),
        ("name,lat,min,lon,min\nX,40,30,105,15", "a part of the latitude"),
        ("name,lat,lat_sec,lon\nX,40,30,105", "a part of the latitude"),
        ("name,lat,lat_min,lon\nX,40.5,30,105", "a fraction before"),
        ("name,lat,lon\nX,40D30M00S,1", "seconds or south"),
        ("name,lat,lon,mask (rad)\nX,1,2,0.1", "give degrees"),
        ("name,lat,lon,azimuth mask\nX,1,2,10", "looks like the mask"),
        ([SATNOGS | {"min_horizon": [5, 10]}], "not an angle"),
        ("name,lat,lon,horizon\nX,1,2,0:5; 90", "row 2, column horizon: .* not a mask by azimuth"),
        ("name,lat,lon,horizon\nX,1,2,0:5; 400:3", "an azimuth must be"),
        ("name,lat,lon,horizon\nX,1,2,0:5; 360:3", "two elevations"),
        ("name,lat,lon,horizon\nX,1,2,5:30", "one point or degrees and minutes"),
    ],
)
def test_what_is_in_doubt_is_refused(content, cause):
    with pytest.raises(gss.InputError, match=cause):
        sites(content)


@pytest.mark.parametrize(
    ("content", "mask"),
    [
        ("name,lat,lon,horizon\nX,1,2,0:5; 90:12.5; 200:3", None),
        ('name,lat,lon,mask,Horizon mask (az:el)\nX,1,2,4,"0:5,90:12.5,200:3,360:5"', 4),
        ("name;lat;lon;mask\nX;1;2;200°: 3° | 0°: 5° | 90°: 12,5°", None),
        ([{"name": "X", "lat": 1, "lon": 2, "min_horizon": 4, "horizon": [[0, 5], [90, 12.5], [200, 3]]}], 4),
    ],
)
def test_masks_by_azimuth(content, mask):
    assert sites(content) == ([Site("X", 1, 2, 0, mask, ((0, 5), (90, 12.5), (200, 3)))], "")


def test_the_list_of_satnogs():
    more = {"status": "Online", "horizon_hard_limit": False, "min_culmination": 10}
    found, notes = sites([SATNOGS | more])
    assert found == [Site("X", 40.5, -105.25, 150, 25)]
    assert all(repr(key) in notes for key in more)
    found, notes = sites([SATNOGS, SATNOGS | {"id": 7, "lat": 3}, SATNOGS | {"name": "Y", "lat": None, "lng": None}])
    assert [site.name for site in found] == ["X (6)", "X (7)"]
    assert "no place is given for Y" in notes


def test_what_is_not_used_is_named():
    properties = {"name": "X", "owner": "Y", "lat": 9, "alt_m": 7, "min_elevation_angle": 5}
    found, notes = sites({"geometry": {"type": "Point", "coordinates": [2, 1, 0]}, "properties": properties})
    assert found == [Site("X", 1, 2, 7, 5)]
    assert "'owner', 'properties.lat'" in notes
    found, notes = sites("name,lat,owner,lon,alt_m,elevation_m,max_elevation\nX,1,Us,2,7,8,85")
    assert found == [Site("X", 1, 2, 7)]
    assert all(title in notes for title in ("'owner'", "'elevation_m'", "'max_elevation'"))


def test_an_input_is_never_replaced(refusal):
    content = "name,lat,lon\nX,1,2"
    files = "--orbits", written("leo.tle", LEO), "--stations", (path := written("windows.csv", content))
    assert "an input" in refusal("passes", *files, "--overwrite")
    assert path.read_text() == content
