"""What every result can do: become JSON, text, a data frame or a notebook cell.

A result describes itself once, as a `Summary`; the terminal, the notebook and the HTML report all
draw on that.
"""

import html
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from uq.errors import InputError, suggestion

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Table:
    """Rows of plain values: text, numbers or None. Column names carry the units."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""


@dataclass(frozen=True)
class Plot:
    """A plot for the report: `name` is "module.function" in `uq.report.plots`."""

    name: str
    subject: Any


@dataclass(frozen=True)
class Summary:
    """A result as a person reads it. `answer` is in plain words, with its uncertainty."""

    title: str
    answer: str
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()  # how files were read, conventions used
    plots: Sequence[Plot] = ()
    files: Sequence[PurePath] = ()  # inputs, which the report hashes


@dataclass(frozen=True)
class Statement:
    """A model in words and equations, every setting, and the texts that repeat the run."""

    lines: Sequence[tuple[str, str]]  # what each is about, and the line
    tables: Sequence[Table]
    command: str
    texts: Mapping[str, str]  # by the names of their files


class Result:
    """Base of all results.

    `print(result)` gives the answer and its tables, `to_json` and `to_dict` every number, and
    `to_frame` one table. `uq.write_report` takes any result. A subclass gives `content` and
    `summary`.
    """

    def content(self) -> Mapping[str, Any]:
        """The result's own JSON keys. Values may hold arrays and non-finite numbers."""
        raise NotImplementedError

    def summary(self) -> Summary:
        """The answer in words, with its tables, warnings, notes and plots."""
        raise NotImplementedError

    def brief(self) -> Summary:
        """The part of the summary that fits on one screen."""
        return self.summary()

    def method_statement(self) -> Statement | None:
        """All that a reader of the report needs in order to repeat the analysis."""
        return None

    def further_plots(self) -> Sequence[Plot]:
        """Plots that take work to prepare, and so wait until a report asks for them."""
        return ()

    def further_tables(self) -> Sequence[Table]:
        """Internal: tables that wait likewise."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `--json` prints it. A number that is not finite becomes None."""
        return {"format_version": FORMAT_VERSION, **plain(self.content())}

    def to_json(self) -> str:
        """The JSON document that `--json` prints."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """The table with this title, or the first one, as a pandas data frame."""
        import pandas as pd

        tables = {each.title: each for each in self.summary().tables}
        title = next(iter(tables), "") if table is None else table
        if title not in tables:
            raise InputError(f"this result has no table '{title}'. {suggestion(title, tables)}")
        rows = [[_scalar(cell) for cell in row] for row in tables[title].rows]
        return pd.DataFrame(rows, columns=list(tables[title].columns))

    def __str__(self) -> str:
        summary = self.summary()
        parts = [summary.answer, *(f"Warning: {text}" for text in summary.warnings)]
        parts += [_text_table(table) for table in summary.tables]
        return "\n\n".join([*parts, *summary.notes])

    def _repr_html_(self) -> str:
        summary = self.summary()
        parts = [f"<p><strong>{html.escape(summary.answer)}</strong></p>"]
        parts += [f"<p>Warning: {html.escape(text)}</p>" for text in summary.warnings]
        parts += [html_table(table) for table in summary.tables]
        return "\n".join([*parts, *(f"<p>{html.escape(text)}</p>" for text in summary.notes)])


def renamed(table: Table, names: Mapping[str, str]) -> Table:
    """With these words after the names in the first column, which may go on as in R.mean."""

    def shown(cell: Any) -> Any:
        return shown_name(cell, names) if isinstance(cell, str) else cell

    return replace(table, rows=[(shown(row[0]), *row[1:]) for row in table.rows])


def shown_name(key: str, names: Mapping[str, str]) -> str:
    name = key.split(".")[0].split("[")[0]
    return f"{key} {names[name]}" if name in names else key


def plain(value: Any) -> Any:
    """`value` with arrays as lists, paths as text and non-finite numbers as None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value


def cell_text(value: Any) -> str:
    """A table cell as text: four significant digits, and whole numbers below a million."""
    value = _scalar(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e6 else f"{value + 0.0:.4g}"
    return str(value)


def is_numeric(table: Table, column: int) -> bool:
    return not any(isinstance(row[column], str) for row in table.rows)


def html_table(table: Table) -> str:
    styles = [' class="number"' if is_numeric(table, k) else "" for k in range(len(table.columns))]

    def row(tag: str, cells: Sequence[Any]) -> str:
        parts = [
            f"<{tag}{style}>{html.escape(cell_text(cell))}</{tag}>"
            for style, cell in zip(styles, cells, strict=True)
        ]
        return f"<tr>{''.join(parts)}</tr>"

    note = f'<p class="note">{html.escape(table.note)}</p>' if table.note else ""
    return (
        f"<table><caption>{html.escape(table.title)}</caption>"
        f"<thead>{row('th', table.columns)}</thead>"
        f"<tbody>{''.join(row('td', cells) for cells in table.rows)}</tbody></table>{note}"
    )


def _scalar(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _text_table(table: Table) -> str:
    rows = [list(table.columns), *([cell_text(cell) for cell in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(filter(None, [table.title, *lines, table.note]))
