"""Writes a study's runs.csv, its tables as Markdown, CSV and LaTeX, and its figures."""

import io
import math
import re
from pathlib import Path

import matplotlib
import pandas as pd

from gss_torch.errors import warn
from gss_torch.files.staging import swap
from gss_torch.files.tables.table import format_table
from gss_torch.study.analysis import Finished, by_objectives, first_run, make_tables, objectives_of, tabulate_runs
from gss_torch.study.definition import Run
from gss_torch.study.figures import make_figures
from gss_torch.study.worker import is_earlier

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_LATEX |= {sign: f"\\{sign}" for sign in "&%$#_{}"}
_NAMES = (
    r"(summary|ga|hypervolume|ratios|wilcoxon|ranks|friedman|hochberg|lengths|convergence(-ga)?|(pairs|parallel)-\d)"
    r"(-set\d+)?"
)
_OURS = re.compile(rf"tables/{_NAMES}\.(md|csv|tex)|figures/{_NAMES}\.png")
_STYLE = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False, "axes.titlesize": "medium"}


def publish(folder: Path, finished: Finished, failures: list[tuple[Run, str]]) -> str:
    """Replaces all that an earlier form of the study left in its locked folder. Returns a summary for the terminal."""
    files: dict[str, str | bytes] = {}
    if failures:
        files["failures.csv"] = format_table(("run", "error"), ((str(run), why) for run, why in failures))
    if not finished:
        swap(folder, files, ["failures.csv"])
        return "No run finished, so there is nothing to compare."
    sets, rows, summaries = by_objectives(finished), [], []
    for number, some in enumerate(sets, 1):
        runs, objectives = tabulate_runs(some), objectives_of(first_run(some))
        chosen = [one.name for one in objectives]
        suffix = f"-set{number}" if number > 1 else ""
        only_the_papers = len(sets) == 1 and first_run(some).chosen is None
        about = "" if only_the_papers else f" (objectives: {', '.join(chosen)})"
        rows.append(runs.assign(objectives=",".join(chosen)) if about else runs)
        for name, caption, table in make_tables(runs, chosen):
            files |= {
                f"tables/{name}{suffix}.md": _markdown(caption + about, table),
                f"tables/{name}{suffix}.csv": _csv(table),
                f"tables/{name}{suffix}.tex": _latex(caption + about, table),
            }
        summaries.append(f"{files[f'tables/summary{suffix}.md']!s}\n")
        with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
            for name, figure in make_figures(some, runs):
                figure.savefig(buffer := io.BytesIO(), format="png", dpi=90)
                files[f"figures/{name}{suffix}.png"] = buffer.getvalue()
        for name in (one.name for one in objectives if not one.bounds):
            warn(
                f"the objective {name!r} has no bounds, so hypervolume and weighted score use the range of all first "
                "populations on an instance, and the convergence figures each run's own; give it bounds to fix them"
            )
    files["runs.csv"] = _csv(pd.concat(rows))
    names = (path.relative_to(folder).as_posix() for path in folder.glob("*/*"))
    swap(folder, files, ["failures.csv", *filter(_OURS.fullmatch, names)])
    if earlier := sum(is_earlier(record) for _, record in finished):
        summaries.append(
            f"Reused from an earlier release: {earlier:,} of {len(finished):,} runs, marked in the release column of "
            "runs.csv. Their seeds give other numbers now, and their seconds do not compare.\n"
        )
    return f"{''.join(summaries)}Results: {folder} (runs.csv, tables/ and figures/)"


def _rows(table: pd.DataFrame, digits: int) -> list[list[object]]:
    def cell(value: object) -> object:
        if not isinstance(value, float):
            return value
        return "" if math.isnan(value) else int(value) if value.is_integer() else float(f"{value:.{digits}g}")

    return [list(map(cell, row)) for row in table.itertuples(index=False)]


def _csv(table: pd.DataFrame) -> str:
    return format_table(list(table.columns), _rows(table, 8))


def _markdown(caption: str, table: pd.DataFrame) -> str:
    def plain(cell: object) -> str:
        return re.sub(r"[\\|<>*`\[\]&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", str(cell))

    rows = [list(table.columns), ["---"] * table.shape[1], *_rows(table, 4)]
    return f"{plain(caption)}\n\n" + "".join(f"| {' | '.join(map(plain, row))} |\n" for row in rows)


def _latex(caption: str, table: pd.DataFrame) -> str:
    def plain(cell: object) -> str:
        return str(cell).translate(str.maketrans(_LATEX))

    header, *rows = (" & ".join(map(plain, row)) + r" \\" for row in [list(table.columns), *_rows(table, 4)])
    columns = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.dtypes)
    body = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"]
    return "\n".join([r"\begin{table}", r"\centering", rf"\caption{{{plain(caption)}}}", *body, r"\end{table}", ""])
