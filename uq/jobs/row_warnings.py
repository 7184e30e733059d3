"""The warnings and errors of a sweep's rows or a farm's turbines, gathered for a summary."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

_MOST_NAMED = 8  # rows in one warning
_MOST_WARNINGS = 20
_NUMBER = re.compile(r"(?<![\w.])[-+]?\d+(\.\d+)?(e[-+]?\d+)?")


def gathered_warnings(
    rows: Sequence[Mapping[str, Any]], names: Sequence[str], prefix: str = ""
) -> list[str]:
    """Each kind once, with the names of its rows unless it is for all. Errors come first."""
    kinds: dict[tuple[str, int], dict[str, str]] = {}
    for name, row in zip(names, rows, strict=True):
        for text in [f"No answer: {row['error']}"] if row["error"] else row["warnings"]:
            # Texts of one row that differ only in numbers are about different things.
            wording, repeat = _NUMBER.sub("#", text), 0
            while kinds.setdefault((wording, repeat), {}).setdefault(name, text) != text:
                repeat += 1
    order = sorted(kinds, key=lambda kind: (not kind[0].startswith("No answer"), -len(kinds[kind])))
    warnings = [_for_rows(kinds[kind], len(rows), prefix) for kind in order]
    if (left := len(warnings) - _MOST_WARNINGS) > 0:
        return [*warnings[:_MOST_WARNINGS], f"{left} more are in the rows of --out and --json."]
    return warnings


def _for_rows(texts: Mapping[str, str], count: int, prefix: str) -> str:
    """`texts`, by the names of their rows, differ at most in their numbers."""
    own, text = list(texts), next(iter(texts.values()))
    listed = ", ".join(own[:_MOST_NAMED]) + (" and more" if len(own) > _MOST_NAMED else "")
    if len(set(texts.values())) > 1:
        rest = "Each has its own numbers in --out and --json, and they may be worse."
        return f"{prefix}{listed}: {text} Those numbers are for {prefix.lower()}{own[0]}. {rest}"
    return text if len(own) == count else f"{prefix}{listed}: {text}"
