import json
import warnings

import pytest
from sgp4.api import Satrec
from sgp4.exporter import export_omm
from sgp4.io import fix_checksum
from support import written

import gss_torch as gss
from gss_torch.visibility.orbits import read_orbits


def tle(name="LEO", number=90001, day=4, node=20, anomaly=0):
    first = f"1 {number:05}U 26001A   27{day:03}.00000000  .00000000  00000-0  10000-3 0    1"
    second = f"2 {number:05}  97.5000 {node:8.4f} 0010000   0.0000 {anomaly:8.4f} 15.10000000    1"
    return "".join(f"{line}\n" for line in (name, fix_checksum(first), fix_checksum(second)) if line)


def orbits(content):
    with warnings.catch_warnings(record=True, action="always") as notes:
        found = read_orbits([written("orbits", content)], 0)
    return {orbit.name: orbit for orbit in found}, "\n".join(str(note.message) for note in notes)


def kvn(name, **more):
    fields = export_omm(Satrec.twoline2rv(*tle("", **more).splitlines()), name)
    fields["INCLINATION"] = f"{fields['INCLINATION']} [deg]"
    return "CCSDS_OMM_VERS = 2.0\nCOMMENT made up\n" + "".join(f"{key:20} = {value}\n" for key, value in fields.items())


_, FIRST, SECOND = tle().splitlines()


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (kvn("LEO"), ""),
        (kvn("LEO") + "MASS = 4 [kg]", "'MASS' is not used"),
        (
            json.dumps([{"tle0": "0 LEO", "tle1": FIRST, "tle2": SECOND, "norad_cat_id": 1, "updated": "x"}]),
            "'updated'",
        ),
        (json.dumps({"name": "LEO", "line1": FIRST, "line2": SECOND}), ""),
        (f"name,line1,line2\nLEO,{FIRST},{SECOND}", ""),
        ("Dear all,\nnew mean motion below\n\n" + tle() + "/EX", "lines 1 ('Dear all,'), 2 ("),
        ("[Elements]\n1 AAAAAU 00  0  0 BBBBB.BBBBBBBB  .CCCCCCCC  00000-0  00000-0 0  DDDZ\n" + tle(), "lines 1"),
    ],
)
def test_each_form_gives_the_orbit(content, note):
    found, notes = orbits(content)
    assert list(found) == ["LEO"]
    place, expected = (model.sgp4(2461410, 0)[1] for model in (found["LEO"].model, Satrec.twoline2rv(FIRST, SECOND)))
    assert place == pytest.approx(expected, abs=0.01)
    assert note in notes if note else not notes


@pytest.mark.parametrize(
    ("content", "names", "note"),
    [
        (tle("A", 1) + tle("B", 1, node=80), ["A", "B"], "share the number 1"),
        (tle("A", 1) + tle("B", 1, anomaly=1), ["A", "B"], "share the number 1"),
        (tle("A", 1) + tle("B", 1, day=5, node=80), ["A", "B"], "share the number 1"),
        (tle("", 1) + tle("", 1, node=80), ["1 (object 1)", "1 (object 2)"], "share a name"),
        (tle("OBJECT A") + tle("LEO", day=5, node=21, anomaly=33), ["OBJECT A"], "sets for OBJECT A or LEO"),
        (tle("") + tle("LEO"), ["LEO"], "several element sets"),
        (tle("Leo", 1) + tle("LEO", 2), ["Leo (1)", "LEO (2)"], "share a name"),
        (kvn("A") + kvn("B", number=2), ["A", "B"], ""),
        ("Our fleet\n\n" + tle("", 1) + tle("", 2), ["1", "2"], "'Our fleet'"),
        ("Elements for this week:\n" + tle("", 1), ["1"], "line 1"),
    ],
)
def test_objects_are_told_apart(content, names, note):
    found, notes = orbits(content)
    assert list(found) == names
    assert note in notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (tle() + "NEXT", "cut short"),
        (FIRST[:20] + "\n" + tle(), "line 1"),
        (kvn("A").replace("[deg]", "[rad]"), "give degrees"),
        (kvn("A").replace("TEME", "EME2000"), "REF_FRAME"),
        (json.dumps([{"tle1": FIRST}]), "object 1"),
    ],
)
def test_broken_sets_are_refused(content, cause):
    with pytest.raises(gss.InputError, match=cause):
        orbits(content)
