"""A matrix in a table, with or without labels for its rows and columns."""

import logging
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from capdo.errors import InputError, require
from capdo.formats.numbers import is_number, parse_number
from capdo.formats.sheets import Row, Sheet, TableSettings, read_sheet
from capdo.formats.tables import usual_mark
from capdo.interfaces import Floats

log = logging.getLogger(__name__)

_MISSING = {
    "nan",
    "inf",
    "-inf",
    "+inf",
    "infinity",
    "-infinity",
    "n/a",
    "#n/a",
    "#value!",
    "#div/0!",
    "#ref!",
}


def read_grid(path: Path, settings: TableSettings) -> tuple[Floats, list[str] | None, list[str] | None]:
    sheet = read_sheet(path, settings, _fit)
    rows = _without_titles(sheet)
    margin = min(next(place for place, cell in enumerate(cells) if cell) for _, cells in rows)
    rows = [(number, cells[margin:]) for number, cells in rows]
    header, has_row_labels = _layout(sheet, rows)
    body = rows[1:] if header else rows
    require(body, f"{sheet.where}: it holds no numbers")
    first = int(has_row_labels)
    width = max(len(cells) for _, cells in body) - first
    require(width, f"{sheet.where}: it holds no numbers")

    columns = None
    if header:
        number, cells = header
        columns = cells[1:] if has_row_labels and (len(cells) > width or not cells[0]) else cells
        require(
            len(columns) == width,
            f"{sheet.where}, row {number}: it has {len(columns)} labels for {width} columns of numbers",
        )
        _check_labels(sheet, [(number, label) for label in columns])
    if has_row_labels:
        _check_labels(sheet, [(number, cells[0]) for number, cells in body])

    mark = usual_mark(chain.from_iterable(cells[first:] for _, cells in body), sheet.delimiter, settings)
    numbers = []
    for number, cells in body:
        entries: list[float] = []
        try:
            entries.extend(
                parse_number(cell, mark) for cell in cells[first:] + [""] * (first + width - len(cells))
            )
        except ValueError as error:
            column = repr(columns[len(entries)]) if columns else margin + first + len(entries) + 1
            raise InputError(f"{sheet.where}, row {number}, column {column}: {error}") from None
        numbers.append(np.array(entries))
    return np.array(numbers), [cells[0] for _, cells in body] if has_row_labels else None, columns


def _fit(rows: list[Row]) -> float:
    """A full fit ends in rows of numbers. Delimiters are tried in an order that puts the comma after `;`."""
    tail = [cells for _, cells in rows[-20:]]
    wide = [cells for cells in tail if len(cells) > 1]
    numbers = sum(is_number(cell) for cells in wide for cell in cells[1:50])
    if not numbers:
        return 0.3 * any(is_number(cells[0]) for cells in tail)
    # Split at the wrong mark, most cells after the first are not numbers.
    mostly_numbers = sum(2 * sum(map(is_number, cells[1:50])) >= len(cells[1:50]) for cells in wide)
    is_consistent = len(tail[-1]) > 1 or len(wide) > 1
    return 1.0 if mostly_numbers >= (len(wide) - 1) / 2 and is_consistent else 0.4


def _is_text(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and cell.lower() not in _MISSING


def _without_titles(sheet: Sheet) -> list[Row]:
    """Drop the rows of text above the header or the first numbers."""
    rows = [row for row in sheet.rows if not row[1][0].startswith("# ")]
    require(rows, f"{sheet.where}: it holds no numbers")
    width = sum(map(bool, rows[-1][1]))
    start = 0
    while start < len(rows) - 1:
        (number, cells), (next_number, following) = rows[start], rows[start + 1]
        filled = [cell for cell in cells if cell]
        above_a_header = not any(map(is_number, following)) or (not following[0] and bool(cells[0]))
        stands_apart = next_number > number + 1 and len(filled) < width - 1
        is_lone = len(filled) == 1 and (
            width > 2 or (width == 2 and bool(cells[0]) and is_number(following[0]))
        )
        is_lone = is_lone and len(following) > 1 and not (width == 2 and _is_text(following[0]))
        if not (
            _is_text(filled[0])
            and (is_lone or stands_apart or (above_a_header and len(filled) < max(width, 2)))
        ):
            break
        if any(map(is_number, filled)):
            log.warning("%s: took row %d for a title, and ignored it.", sheet.where, number)
        start += 1
    return rows[start:]


def _layout(sheet: Sheet, rows: Sequence[Row]) -> tuple[Row | None, bool]:
    """The header, if there is one, and whether the first column holds labels."""
    number, top = rows[0]
    if not top[0] and len(rows) > 1:  # an empty corner marks labels on both sides, even ones that are numbers
        return rows[0], True
    below = [cells[0] for _, cells in rows[1:]] or top[:1]
    has_row_labels = (
        len(rows[-1][1]) > 1 and 2 * sum(map(_is_text, below)) > len(below) - _is_text(top[0]) * 0.5
    )
    names = top[1:] if has_row_labels and len(top) > 1 else top
    if len(rows) > 1 and all(map(_is_text, names)):
        return rows[0], has_row_labels
    if len(rows) > 1 and _is_text(top[0]) and 2 * sum(map(_is_text, names)) > len(names):
        return rows[0], has_row_labels
    counts_up = len(rows) > 1 and any(names == [str(n + base) for n in range(len(names))] for base in (0, 1))
    if counts_up and len(names) > 2:
        log.warning(
            "%s: row %d was read as payoffs. "
            "If it holds labels, give the rows labels too and leave the corner empty.",
            *(sheet.where, number),
        )
    return None, has_row_labels


def _check_labels(sheet: Sheet, labels: Sequence[tuple[int, str]]) -> None:
    seen = set()
    for number, label in labels:
        require(label, f"{sheet.where}, row {number}: a label is empty")
        require(label not in seen, f"{sheet.where}, row {number}: the label {label!r} stands twice")
        require(
            label.lower() not in ("total", "sum") or label != labels[-1][1],
            f"{sheet.where}, row {number}: {label!r} looks like a line of totals; delete or rename it",
        )
        seen.add(label)
