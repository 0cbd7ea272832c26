"""The files of a result folder, and reading them back."""

import csv
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gss_torch.errors import InputError, warn
from gss_torch.files.formats.antenna_numbers import is_first_antenna
from gss_torch.files.formats.benchmark_xml import format_xml
from gss_torch.files.formats.instance_folder import format_folder
from gss_torch.files.formats.instances import load_instance
from gss_torch.files.formats.schedules import format_schedule, read_schedule
from gss_torch.files.staging import settle
from gss_torch.files.tables.table import format_table
from gss_torch.files.tables.text import check_version, parse_json, read_text
from gss_torch.model.instance import Instance
from gss_torch.model.rules import Rules, stored_rules
from gss_torch.objectives.objective import Objective, Scale
from gss_torch.objectives.paper import OBJECTIVES
from gss_torch.results.data_tables import format_losses, format_storage
from gss_torch.results.export import standards as exports
from gss_torch.results.front import Front
from gss_torch.results.history import format_history, read_history
from gss_torch.results.ownership import (
    CHECKPOINT,
    DATA_TABLES,
    EARLIER,
    EXPORTS,
    REPORT,
    SUMMARY,
    digest,
    written_files,
)
from gss_torch.results.report.page import format_report

# Version 2 adds `values`, 3 the rules' `settled`, and 4 their `tolerance` and the data on board. A folder is written
# in the earliest version that holds it.
FORMAT_VERSION = 4


def format_instance(instance: Instance) -> dict[str, str]:
    """A copy, so that a result can be resumed, scored and drawn after the input has moved or changed."""
    if instance.clock.origin is None:
        return {"instance.xml": format_xml(instance)}
    return {f"instance/{name}": text for name, text in format_folder(instance).items()}


def read_instance(folder: Path, name: str, fingerprint: str) -> Instance:
    """The folder's copy, which must be the instance that its result or checkpoint was made for."""
    problem = InputError(f"{folder}: its copy of the instance is missing; put it back, or run again with --overwrite")
    for source in filter(Path.exists, (folder / "instance.xml", folder / "instance")):
        try:
            instance = load_instance(source)
        except InputError as error:
            problem = error
            continue
        if instance.fingerprint == fingerprint:
            return replace(instance, name=name)
        problem = InputError(
            f"{source}: not the instance that this result was made for (its fingerprint differs); undo the change, "
            "run again, or give the instance and a schedule in place of the folder"
        )
    raise problem


def format_outcome(outcome: Front, beside: Mapping[str, str | bytes]) -> dict[str, str | bytes]:
    """Each file by name, with those `beside` it. result.json lists the others and comes last."""
    instance = outcome.instance
    files: dict[str, str | bytes] = {
        f"schedules/{row}.csv": _format_schedule(outcome, row) for row in range(len(outcome.schedules))
    }
    files["schedule.csv"] = files[f"schedules/{outcome.recommended}.csv"]
    files["front.csv"] = _format_front(outcome)
    files["unmet.csv"] = _format_unmet(outcome)
    if instance.has_data:
        assessment = outcome.assessments[outcome.recommended]
        files.update(zip(DATA_TABLES, (format_storage(assessment), format_losses(assessment)), strict=True))
    files[REPORT] = format_report(outcome)
    if instance.clock.origin is not None and outcome.flyable[outcome.recommended]:
        now = outcome.history(outcome.recommended)
        texts = exports.format_icalendar(now.contacts, now.cancelled), exports.format_ccsds(now.contacts)
        files |= dict(zip(EXPORTS, texts, strict=True))
    if outcome.earlier:
        files[EARLIER] = format_history(outcome.earlier)
    summary = {
        "format_version": _version(outcome),
        "instance": instance.name,
        "fingerprint": instance.fingerprint,
        "rules": stored_rules(outcome.rules),
        "tick_seconds": instance.clock.tick_seconds,
        "schedules": len(outcome.schedules),
        "recommended": outcome.recommended,
        "flyable": outcome.flyable[outcome.recommended],
        "met": outcome.assessments[outcome.recommended].met,
        "objectives": [one.as_dict() for one in outcome.scale.objectives],
    }
    if _version(outcome) > 1:
        summary["values"] = outcome.objectives.tolist()
    if outcome.excess is not None:
        summary |= {"constraints": outcome.constraints, "violations": outcome.excess.tolist()}
    files |= beside
    listed = {"files": {name: digest(content) for name, content in files.items()}}
    return files | {SUMMARY: json.dumps(summary | outcome.facts | summary | listed, indent=1) + "\n"}


def _version(outcome: Front) -> int:
    if outcome.instance.fleet or len(outcome.instance.recordings) or outcome.rules.tolerance:
        return FORMAT_VERSION
    if outcome.rules.settled:
        return 3
    return 1 if outcome.is_papers else 2


def _format_schedule(outcome: Front, row: int) -> str:
    """A frozen contact may be on an antenna that the instance has lost, and so need the column for it."""
    antennas = (
        [contact.antenna for contact in outcome.named_contacts(row)] if outcome.earlier and outcome.rules.frozen else []
    )
    if all(map(is_first_antenna, antennas)):
        return format_schedule(outcome.instance, outcome.schedules[row])
    return format_schedule(outcome.instance, outcome.schedules[row], antennas)


def _format_front(outcome: Front) -> str:
    """Percentages have nine decimals. Other values may be of any size, and so have every digit."""
    cells = {
        name: [float(value) if name not in (*OBJECTIVES, "weighted") else _Percent(value) for value in column]
        for name, column in (outcome.columns | {"weighted": outcome.weighted}).items()
    }
    rows = zip(range(len(outcome.flyable)), *cells.values(), (str(one).lower() for one in outcome.flyable), strict=True)
    return format_table(("id", *cells, "flyable"), rows)


class _Percent(float):
    """A number, since text that starts with a minus would be guarded as a formula."""

    def __str__(self) -> str:
        return f"{self:.9f}"


def _format_unmet(outcome: Front) -> str:
    assessment = outcome.assessments[outcome.recommended]
    instance, clock, rows = outcome.instance, outcome.instance.clock, []
    for unmet in assessment.unmet:
        requirement = assessment.problem.requirements[unmet.requirement]
        cells = [
            instance.spacecraft[requirement.spacecraft],
            clock.time(requirement.start),
            clock.time(requirement.end),
            requirement.required * clock.tick_seconds,
            unmet.delivered * clock.tick_seconds,
            instance.priorities[unmet.requirement],
            str(unmet.reason),
        ]
        rows.append([instance.request_name(unmet.requirement), *cells] if instance.requests else cells)
    header = ["spacecraft", "start", "end", "required_s", "delivered_s", "priority", "reason"]
    return format_table(["request", *header] if instance.requests else header, rows)


def stored_files(folder: Path) -> list[Path]:
    """The files that make up a result, without the page and the exports, which are made from them."""
    return [folder / name for name in written_files(folder) if name not in (REPORT, *EXPORTS)]


def read_front(folder: Path) -> Front:
    """If a schedule was changed by hand, it is schedule.csv alone, with no claim that was made for the original."""
    settle(folder)
    path = folder / SUMMARY
    if not path.is_file():
        raise InputError(f"{folder}: no result.json; {_cure_for_no_result(folder)}")
    facts = parse_json(read_text(path), path)
    try:
        is_papers = str(facts["format_version"]) == "1"
        if str(facts["format_version"]) not in ("1", "2", "3"):
            check_version(facts["format_version"], FORMAT_VERSION, path)
        instance = read_instance(folder, facts["instance"], facts["fingerprint"])
        paths = [folder / "schedules" / f"{row}.csv" for row in range(facts["schedules"])]
        outcome = Front(instance, Rules(**facts["rules"]), [read_schedule(one, instance)[0] for one in paths], facts)
        if not is_papers:
            outcome = _with_values(outcome, facts)
        if EARLIER in facts.get("files", ()):
            outcome = replace(outcome, earlier=read_history(folder / EARLIER))
        changed = [one for row, one in enumerate(paths) if _was_changed(folder, outcome, row)]
        recommended, chosen = outcome.schedules[facts["recommended"]], folder / "schedule.csv"
    except InputError:
        raise
    except (KeyError, TypeError, IndexError, ValueError) as error:
        cure = "run the search again, or upgrade gss_torch if a later release wrote it"
        raise InputError(f"{path}: damaged ({error!r}); {cure}") from None
    schedule = read_schedule(chosen, instance)[0] if chosen.exists() else recommended
    if not changed and sorted(schedule.tolist()) == sorted(recommended.tolist()):
        return outcome
    note = (
        f"{changed[0] if changed else chosen} was changed after it was written, so schedule.csv alone is used and "
        "checked afresh; the folder's other files describe the original"
    )
    warn(note if is_papers else f"{note}, and the paper's objectives stand in for its own")
    return Front(instance, outcome.rules, [schedule], {}, earlier=outcome.earlier)


def _cure_for_no_result(folder: Path) -> str:
    if any(folder.glob(f"seed-*/{SUMMARY}")):
        return "give one of its seed-<n> folders"
    if (folder / CHECKPOINT).exists():
        return "finish its run with --resume"
    return "give a finished run or plan"


def _with_values(outcome: Front, facts: dict[str, Any]) -> Front:
    """The stored values stand, since only the user's code could work them out again."""

    def table(key: str, width: int) -> np.ndarray:
        values = np.array(facts[key], float)
        if values.shape != (len(outcome.schedules), width) or not np.isfinite(values).all():
            raise ValueError(f"`{key}` must have {width} numbers for each schedule")
        return values

    try:
        scale = Scale([Objective(function=None, **one) for one in facts["objectives"]])
    except InputError as error:
        raise ValueError(str(error)) from None
    constraints = tuple(map(str, facts.get("constraints", ())))
    excess = table("violations", len(constraints)) if constraints else None
    return replace(
        outcome, scores=table("values", len(scale.names)), scale=scale, constraints=constraints, excess=excess
    )


def _was_changed(folder: Path, outcome: Front, row: int) -> bool:
    """In its contacts, and not only in how it was saved. Where there are no digests, the stored scores tell."""
    name, listed = f"schedules/{row}.csv", outcome.facts.get("files")
    if listed:
        is_untouched = listed[name] == digest((folder / name).read_bytes())
        return not is_untouched and listed[name] != digest(_format_schedule(outcome, row))
    try:
        stored = list(csv.DictReader(read_text(folder / "front.csv").splitlines()))[row]
        return not np.allclose([float(stored[name]) for name in OBJECTIVES], outcome.objectives[row], 0, 1e-6)
    except (LookupError, ValueError):
        return False  # front.csv is gone, or was saved in another form
