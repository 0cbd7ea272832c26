"""The public names, arguments and flags of every release keep working."""

import json

import pytest
from released.interface import describe_interface
from support import ROOT


def check_parameters(name, old, new):
    """Every old call still binds: places, kinds and defaults stay, and whatever is new is optional."""
    placed = [one for one in old if one[1].startswith("POSITIONAL")]
    assert new[: len(placed)] == placed, name
    for one in old:
        assert one in new or (one[1] == "KEYWORD_ONLY" and [one[0], "POSITIONAL_OR_KEYWORD", one[2]] in new), name
    known = {one[0] for one in old}
    assert [one for one in new if one[0] not in known and one[2] == "required" and "VAR" not in one[1]] == [], name


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_the_public_interface_keeps_working(release):
    released = json.loads((ROOT / "tests" / "released" / release / "interface.json").read_text())
    now = describe_interface()
    for name, parameters in released["names"].items():
        check_parameters(name, parameters, now["names"][name])
    for thing, members in released["members"].items():
        assert members.keys() <= now["members"][thing].keys(), thing
        for name, parameters in members.items():
            if parameters is not None:
                check_parameters(f"{thing}.{name}", parameters, now["members"][thing][name])
    for command, flags in released["flags"].items():
        for flag, old in flags.items():
            new = now["flags"][command][flag]
            assert new["nargs"] == old["nargs"], (command, flag)
            assert new["required"] <= old["required"], (command, flag)
            assert not new["choices"] or set(old["choices"]) <= set(new["choices"]), (command, flag)
        assert not [flag for flag, new in now["flags"][command].items() if new["required"] and flag not in flags]
