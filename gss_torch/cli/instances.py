"""List the named instances, download the benchmark's, or generate one."""

import argparse
from pathlib import Path

from gss_torch.cli.accounting import note_unused
from gss_torch.cli.progress import progress_bar
from gss_torch.errors import InputError, warn
from gss_torch.files.formats import download
from gss_torch.files.formats.benchmark_xml import MINUTES_IN_A_DAY, format_xml
from gss_torch.files.writing import check_new, write_atomically
from gss_torch.model.generator import BUILT_IN, SIZES, built_in, generate
from gss_torch.wording import counted

_DEFAULT_DAYS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action", nargs="?", choices=("list", "download", "generate"), default="list", help="(default: list)"
    )
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="to download, such as I_S_01 (default: all 48); or to generate: small, medium, large or a built-in name",
    )
    parser.add_argument("--source", metavar="URL", help="a mirror of the benchmark's repository")
    made = parser.add_argument_group("generate")
    for name in ("spacecraft", "stations"):
        made.add_argument(f"--{name}", type=int, metavar="N", help="(default: that of the size)")
    made.add_argument("--days", type=int, metavar="N", help=f"(default: {_DEFAULT_DAYS})")
    made.add_argument("--seed", type=int, metavar="N", help="(default: 0)")
    made.add_argument("--out", type=Path, metavar="FILE", help="(default: NAME.xml)")
    made.add_argument("--overwrite", action="store_true", help="replace the file")


def main(options: argparse.Namespace) -> None:
    if options.action != "generate":
        note_unused(options, f"on `{options.action}`", "spacecraft", "stations", "days", "seed", "out", "overwrite")
    if options.action != "download":
        note_unused(options, f"on `{options.action}`", "source")
    if options.action == "list" and options.names:
        warn("names have no effect on `list`")
    if options.action == "list":
        _list()
    elif options.action == "download":
        _download(options)
    else:
        _generate(options)


def _list() -> None:
    print("Built in:")
    for size, (spacecraft, stations) in SIZES.items():
        names = f"{size}-01 to {size}-16"
        days = built_in(f"{size}-01").horizon // MINUTES_IN_A_DAY
        print(f"  {names:<24}{spacecraft} spacecraft, {stations} stations, {days} days")
    cached = [name for name in download.checksums() if download.cached(name)]
    print("The benchmark of Xhafa et al.:\n  I_S_01 to I_S_16, I_M_01 to I_M_16, I_L_01 to I_L_16")
    print(
        f"  {len(cached)} of {len(download.checksums())} are in {download.cache_folder()}; "
        "`gss-torch instances download` fetches the rest."
    )


def _download(options: argparse.Namespace) -> None:
    names = options.names or list(download.checksums())
    with progress_bar("Downloading", len(names), unit=" files") as bar:
        for _ in download.download(names, options.source or download.SOURCE):
            bar.update()
    print(f"{counted(len(names), 'instance')} verified in {download.cache_folder()}")


def _generate(options: argparse.Namespace) -> None:
    name, *rest = options.names or ["small"]
    size, seed = BUILT_IN.get(name, (name, 0))
    if rest or size not in SIZES:
        raise InputError(
            f"cannot generate {' '.join(options.names)}; name one of {', '.join(SIZES)} or a built-in instance"
        )
    spacecraft, stations = SIZES[size]
    path = options.out or Path(f"{name}.xml")
    if path.is_dir():
        path /= f"{name}.xml"
    check_new(path, options.overwrite)
    instance = generate(
        name,
        _given_or(options.spacecraft, spacecraft),
        _given_or(options.stations, stations),
        _given_or(options.days, _DEFAULT_DAYS),
        _given_or(options.seed, seed),
    )
    write_atomically(path, format_xml(instance))
    print(
        f"Wrote {path}: {counted(len(instance.windows), 'window')} and "
        f"{counted(len(instance.requirements), 'requirement')}"
    )


def _given_or(given: int | None, default: int) -> int:
    return default if given is None else given
