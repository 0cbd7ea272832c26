"""The 48 instances of Xhafa et al."""

from pathlib import Path

from inputs.files import find_file

SOURCE = "data/ in the GitHub repository gasperpetelin/SatelliteScheduling, commit e331bad"
NAMES = [f"I_{size}_{number:02}" for size in "SML" for number in range(1, 17)]


def locate(name: str, folder: Path | None) -> str:
    """What gss_torch loads the instance by: its file in the folder, or else its name in the cache of downloads."""
    if folder is None:
        return name
    return str(find_file(folder, f"{name}.xml", SOURCE))
