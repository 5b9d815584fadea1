"""Telling the records of a table from the text below them."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from shearwise.tables.dates import is_date
from shearwise.tables.header import Row, is_number

LONGEST_FOOTER = 5000
"""In rows."""
_MOST_SUMMARIES = 12
_SUMMARY = re.compile(
    r"(grand |overall )?(totale?s?|totaal|sum(me|a)?|somme|gesamt|mean|average|avg|mittel(wert)?"
    r"|moyenne|media|median|max(imum)?|min(imum)?|std|count|all)\b",
    re.I,
)


def record_test(first: Row) -> Callable[[Row], bool] | None:
    """How to know the rows that are records like `first`: by their date, or a leading number."""
    for at, cell in enumerate(first):
        if is_date(cell):
            # In a list of named things, a date may be one optional fact among others.
            named = at > 0 and bool(first[0]) and not is_number(first[0])
            return partial(_is_record, at=at, named=named)
    if first and is_number(first[0]):
        return lambda row: bool(row) and is_number(row[0])
    return None


def _is_record(row: Row, at: int, named: bool) -> bool:
    if at >= len(row):
        return False
    return is_date(row[at]) or (named and sum(map(bool, row)) > 1 and not _SUMMARY.match(row[0]))


def footer_start(rest: Sequence[Row], width: int) -> int:
    """Where the footer starts among the rows below the last sure record.

    A row that may be a record with a damaged stamp is no footer, so that it gets its message.
    """

    def may_be_record(row: Row) -> bool:
        label = next(filter(None, row), "")
        shaped = 2 * sum(map(bool, row)) >= width and any(map(is_number, row[1:]))
        return not _SUMMARY.match(label) and (shaped or bool(re.fullmatch(r"[\d:/. -]+", label)))

    doubtful = [may_be_record(row) for row in rest]
    if sum(doubtful) > _MOST_SUMMARIES:
        return len(rest)
    return doubtful.index(False) if False in doubtful else len(rest)


def as_text(rows: Sequence[Row]) -> str:
    """Rows as lines, with tabs between their cells."""
    return "\n".join("\t".join(row).strip() for row in rows)
