"""The result folder."""

import json
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path

from gss_torch.errors import InputError
from gss_torch.files.benchmark_xml import format_xml
from gss_torch.files.instance_folder import format_folder
from gss_torch.files.instances import load_instance
from gss_torch.files.schedules import format_schedule, read_schedule
from gss_torch.files.tables import format_table
from gss_torch.files.text import check_version, parse_json, read_text
from gss_torch.files.writing import write_atomically
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules
from gss_torch.model.scores import OBJECTIVES, weighted
from gss_torch.output import exports
from gss_torch.output.outcome import Outcome
from gss_torch.output.report import format_report
from gss_torch.planning.reasons import Explainer

FORMAT_VERSION = 1
CHECKPOINT = "checkpoint.npz"
_EXPORTS = {"schedule.ics": exports.format_icalendar, "schedule.ccsds.xml": exports.format_ccsds}


def default_folders(name: str) -> list[Path]:
    """results/name, results/name-2 and so on, up to the first that does not exist."""
    folders = [Path("results", name)]
    for number in count(2):
        if not folders[-1].exists():
            break
        folders.append(Path("results", f"{name}-{number}"))
    return folders


def claim(folder: Path, overwrite: bool) -> None:
    """Make sure, before any work is done, that results can go there and that nothing is lost unasked."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: a file, not a folder; choose another --out")
    if not overwrite and folder.exists() and any(not path.name.startswith(".") for path in folder.iterdir()):
        resume = ", or --resume to go on" if (folder / CHECKPOINT).exists() else ""
        raise InputError(f"{folder}: already exists and is not empty; choose another --out, or add --overwrite{resume}")
    write_atomically(folder / ".writable", "")
    (folder / ".writable").unlink()


def write_instance(folder: Path, instance: Instance) -> None:
    """A copy, so that a result can be resumed, scored and drawn after the input has moved or changed."""
    if instance.clock.origin is None:
        write_atomically(folder / "instance.xml", format_xml(instance))
    else:
        for name, text in format_folder(instance).items():
            write_atomically(folder / "instance" / name, text)
        (folder / "instance.xml").unlink(missing_ok=True)


def read_instance(folder: Path, name: str) -> Instance:
    source = folder / "instance.xml"
    return replace(load_instance(source if source.exists() else folder / "instance"), name=name)


def write_outcome(folder: Path, outcome: Outcome) -> None:
    """result.json is written last, so a folder that has it is whole."""
    instance, chosen = outcome.instance, outcome.schedules[outcome.recommended]
    files = {
        f"schedules/{row}.csv": format_schedule(instance, schedule) for row, schedule in enumerate(outcome.schedules)
    }
    files["schedule.csv"] = files[f"schedules/{outcome.recommended}.csv"]
    files["front.csv"] = format_table(
        ("id", *OBJECTIVES, "weighted", "flyable"),
        (
            (row, *(f"{value:.9f}" for value in (*scores, weighted(scores))), str(not broken).lower())
            for row, (scores, broken) in enumerate(zip(outcome.objectives, outcome.violations, strict=True))
        ),
    )
    files["unmet.csv"] = _format_unmet(outcome)
    files["report.html"] = format_report(outcome)
    if instance.clock.origin is not None and not outcome.violations[outcome.recommended]:
        files |= {name: export(exports.named_spans(instance, chosen)) for name, export in _EXPORTS.items()}
    summary = {
        "format_version": FORMAT_VERSION,
        "instance": instance.name,
        "fingerprint": instance.fingerprint,
        "rules": asdict(outcome.rules),
        "tick_seconds": instance.clock.tick_seconds,
        "schedules": len(outcome.schedules),
        "recommended": outcome.recommended,
        "flyable": not outcome.violations[outcome.recommended],
    }
    files["result.json"] = json.dumps(summary | outcome.facts, indent=1) + "\n"

    earlier = [path for path in folder.glob("schedules/*.csv") if path.stem.isdigit()]
    for path in [folder / "result.json", *earlier, *(folder / name for name in _EXPORTS)]:
        path.unlink(missing_ok=True)
    for name, text in files.items():
        write_atomically(folder / name, text)


def _format_unmet(outcome: Outcome) -> str:
    instance, clock, rows = outcome.instance, outcome.instance.clock, []
    for row, delivered, reason, _ in Explainer(instance, outcome.rules)(outcome.schedules[outcome.recommended]):
        craft, start, end, need = instance.requirements[row]
        seconds = need * clock.tick_seconds, delivered * clock.tick_seconds
        rows.append(
            (instance.spacecraft[craft], clock.time(start), clock.time(end), *seconds, instance.priorities[row], reason)
        )
    return format_table(("spacecraft", "start", "end", "required_s", "delivered_s", "priority", "reason"), rows)


def read_outcome(folder: Path) -> Outcome:
    path = folder / "result.json"
    if not path.is_file():
        raise InputError(f"{folder}: no result.json; give the folder of a finished run or plan")
    facts = parse_json(read_text(path), path)
    try:
        check_version(facts["format_version"], FORMAT_VERSION, path)
        instance = read_instance(folder, facts["instance"])
        schedules = [
            read_schedule(folder / "schedules" / f"{row}.csv", instance)[0] for row in range(facts["schedules"])
        ]
        return Outcome(instance, Rules(**facts["rules"]), schedules, facts)
    except (KeyError, TypeError) as error:
        raise InputError(f"{path}: damaged ({error!r}); run the search again") from None
