"""A matrix in a table, with or without labels for its rows and columns."""

import logging
from collections.abc import Sequence
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from capdo.errors import InputError, require
from capdo.formats.numbers import is_number, parse_number
from capdo.formats.sheets import MAX_CELLS, Row, Sheet, TableSettings, read_sheet
from capdo.formats.tables import usual_mark
from capdo.interfaces import Floats

log = logging.getLogger(__name__)

_FAILED_NUMBERS = {"nan", "inf", "infinity", "n/a", "#n/a", "#value!", "#div/0!", "#ref!", "#num!"}


def read_grid(path: Path, settings: TableSettings) -> tuple[Floats, list[str] | None, list[str] | None]:
    sheet = read_sheet(path, settings, _fit)
    rows = _without_titles(sheet)
    margin = min(next(place for place, cell in enumerate(cells) if cell) for _, cells in rows)
    rows = [(number, cells[margin:]) for number, cells in rows]
    has_header, has_row_labels = _layout(sheet, rows)
    body, first = rows[has_header:], int(has_row_labels)
    width = max(len(cells) for _, cells in body) - first
    require(width, f"{sheet.where}: it holds no numbers")
    columns = _column_labels(sheet, rows[0], has_row_labels, width) if has_header else None
    while columns and width > 1 and _holds_remarks(body, first + width - 1):
        log.warning("%s: ignored the column %r, which holds no numbers.", sheet.where, columns.pop())
        width -= 1
    if has_row_labels:
        _check_labels(sheet, [(number, cells[0]) for number, cells in body])

    require(
        len(body) * width <= MAX_CELLS, f"{sheet.where}: it has more than the limit of {MAX_CELLS:,} cells"
    )
    texts = [(cells[first:] + [""] * width)[:width] for _, cells in body]
    mark = usual_mark(chain.from_iterable(texts), sheet.delimiter, settings)
    matrix = np.empty((len(body), width))
    for row, cells in enumerate(texts):
        for column, cell in enumerate(cells):
            try:
                matrix[row, column] = parse_number(cell, mark)
            except ValueError as error:
                name = repr(columns[column]) if columns else margin + first + column + 1
                raise InputError(f"{sheet.where}, row {body[row][0]}, column {name}: {error}") from None
    return matrix, [cells[0] for _, cells in body] if has_row_labels else None, columns


def _fit(rows: list[Row]) -> float:
    """A full fit ends in rows of numbers. Of delimiters that fit alike, the comma comes after `;`."""
    tail = [cells for _, cells in rows[-20:]]
    wide = [cells[1:50] for cells in tail if len(cells) > 1]
    counts = [sum(map(is_number, cells)) for cells in wide]
    if not any(counts):  # one column at best
        return 0.3 * any(is_number(cells[0]) for cells in tail)
    # Split at the wrong mark, most cells after the first are not numbers.
    mostly_numbers = sum(2 * count >= len(cells) for count, cells in zip(counts, wide, strict=True))
    is_consistent = len(tail[-1]) > 1 or len(wide) > 1
    return 1.0 if mostly_numbers >= (len(wide) - 1) / 2 and is_consistent else 0.4


def _is_text(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and cell.lower().lstrip("+-") not in _FAILED_NUMBERS


def _is_mostly_text(cells: Sequence[str]) -> bool:
    return 2 * sum(map(_is_text, cells)) > len(cells)


def _without_titles(sheet: Sheet) -> list[Row]:
    rows = [row for row in sheet.rows if not row[1][0].startswith("# ")]
    require(rows, f"{sheet.where}: it holds no numbers")
    width, start = sum(map(bool, rows[-1][1])), 0
    while start < len(rows) - 1 and _is_title(rows[start], rows[start + 1], width):
        if any(map(is_number, rows[start][1])):
            log.warning("%s: took row %d for a title, and ignored it.", sheet.where, rows[start][0])
        start += 1
    return rows[start:]


def _is_title(row: Row, next_row: Row, width: int) -> bool:
    """A title starts with text, and is too short to be the header or a labelled row."""
    (number, cells), (next_number, following) = row, next_row
    filled = [cell for cell in cells if cell]
    if not _is_text(filled[0]):
        return False
    stands_apart = next_number > number + 1 and len(filled) < width - 1
    is_above_a_header = not any(map(is_number, following)) or (not following[0] and bool(cells[0]))
    # Above a label and one number, a lone word is that column's header.
    is_wider_below = width > 2 or (width == 2 and bool(cells[0]) and is_number(following[0]))
    is_lone = len(filled) == 1 and len(following) > 1 and is_wider_below
    return stands_apart or is_lone or (is_above_a_header and len(filled) < max(width, 2))


def _layout(sheet: Sheet, rows: Sequence[Row]) -> tuple[bool, bool]:
    """Whether the first row is a header, and whether the first column holds labels."""
    number, top = rows[0]
    if len(rows) == 1:
        return False, len(top) > 1 and _is_text(top[0])
    below = [cells[0] for _, cells in rows[1:]]
    if not top[0]:  # an empty corner marks labels on both sides
        require(
            _may_be_labels(top[1:]) and _may_be_labels(below),
            f"{sheet.where}, row {number}, column 1: the cell is empty. "
            "If it is the corner between labels, make the labels text, or numbers that rise",
        )
        return True, True
    has_row_labels = len(rows[-1][1]) > 1 and (_is_mostly_text(below) or _is_mostly_text([top[0], *below]))
    names = top[1:] if has_row_labels and len(top) > 1 else top
    if all(map(_is_text, names)) or (_is_text(top[0]) and _is_mostly_text(names)):
        return True, has_row_labels
    if len(names) > 2 and any(names == [str(n + base) for n in range(len(names))] for base in (0, 1)):
        log.warning(
            "%s: row %d was read as payoffs. "
            "If it holds labels, label the rows too and leave the corner empty.",
            *(sheet.where, number),
        )
    return False, has_row_labels


def _may_be_labels(cells: Sequence[str]) -> bool:
    """Numbers in no order are more likely payoffs, beside a first cell that was left empty."""
    if not all(map(is_number, cells)):
        return True
    try:
        return all(a < b for a, b in pairwise(parse_number(cell, ".") for cell in cells))
    except ValueError:  # too large to be a label
        return False


def _column_labels(sheet: Sheet, header: Row, has_row_labels: bool, width: int) -> list[str]:
    number, cells = header
    labels = cells[1:] if has_row_labels and (len(cells) > width or not cells[0]) else list(cells)
    require(
        len(labels) == width,
        f"{sheet.where}, row {number}: it has {len(labels)} labels for {width} columns of numbers",
    )
    _check_labels(sheet, [(number, label) for label in labels])
    return labels


def _holds_remarks(body: Sequence[Row], place: int) -> bool:
    filled = [cells[place] for _, cells in body if len(cells) > place and cells[place]]
    return bool(filled) and all(_is_text(cell) and cell[0].isalpha() for cell in filled) and len(body) > 1


def _check_labels(sheet: Sheet, labels: Sequence[tuple[int, str]]) -> None:
    seen = set()
    for number, label in labels:
        require(label, f"{sheet.where}, row {number}: a label is empty")
        require(label not in seen, f"{sheet.where}, row {number}: the label {label!r} stands twice")
        seen.add(label)
    number, last = labels[-1]
    require(
        last.lower() not in ("total", "sum"),
        f"{sheet.where}, row {number}: {last!r} looks like a line of totals; delete or rename it",
    )
