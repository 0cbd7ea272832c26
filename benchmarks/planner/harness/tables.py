"""Markdown tables, printed a row at a time."""


class Table:
    """The first row's titles are the heading, so a table with no row prints nothing."""

    def __init__(self) -> None:
        self._has_heading = False

    def add(self, row: dict[str, object]) -> None:
        """Print a row, given as its cells by title."""
        if not self._has_heading:
            _, *later_titles = row
            print()
            _print_cells(*row)
            _print_cells("---", *("---:" for _ in later_titles))
            self._has_heading = True
        _print_cells(*row.values())


def time_taken(seconds: float, proven: bool) -> str:
    if proven:
        return f"{seconds:.1f} s, proven"
    return f"{seconds:.1f} s"


def _print_cells(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
