"""The one reader of tables with named columns. Every error names the file, the row and the column."""

import difflib
import logging
import math
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from capdo.errors import InputError, require
from capdo.formats.numbers import Exact, decimal_mark, is_number, parse_number
from capdo.formats.sheets import HEAD_ROWS, Row, Sheet, TableSettings, read_sheet
from capdo.interfaces import Floats

__all__ = ["Table", "TableSettings", "read_table"]

log = logging.getLogger(__name__)

_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")
_TOTALS = {"total", "totals", "sum", "subtotal", "grandtotal", "summe", "gesamt"}


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    numeric: Sequence[str] = (),
    settings: TableSettings | None = None,
) -> "Table":
    """`numeric` names the columns whose cells may show the file's decimal mark. A name like 1.2 must not."""
    settings = settings or TableSettings()

    def share_found(row: Row) -> float:
        found = set(map(_key, row[1]))
        return sum(_key(column) in found for column in required) / len(required)

    def fit(rows: list[Row]) -> float:
        # Among readings that all lack a column, the one with more cells makes the more helpful message.
        return max((min(1, share_found(row) + 1e-6 * min(len(row[1]), 2)) for row in rows), default=0)

    sheet = read_sheet(path, settings, fit)
    head = sheet.rows[:HEAD_ROWS]
    header = max(head, key=lambda row: (share_found(row), len(row[1]) > 1))
    columns = _find_columns(sheet, header, required, optional)
    rows = _without_notes(sheet, sheet.rows[head.index(header) + 1 :])
    rows = _without_remarks(sheet, rows, list(columns.values()))
    for number, cells in rows:
        if len(cells) > len(header[1]) and (
            sheet.delimiter in (",", " ") or is_number(cells[len(header[1])])
        ):
            raise InputError(
                f"{sheet.where}, row {number}: it has {len(cells)} cells, and the header {len(header[1])}; "
                "put quotes around a cell that holds the separator"
            )
    return Table(sheet, header, columns, rows, numeric, settings)


class Table:
    """Rows are counted from 0 here, and shown to the user by their number in the file."""

    def __init__(
        self,
        sheet: Sheet,
        header: Row,
        columns: dict[str, int],
        rows: list[Row],
        numeric: Sequence[str],
        settings: TableSettings,
    ) -> None:
        self.where = sheet.where
        self._delimiter, self._header, self._columns, self._rows = sheet.delimiter, header[1], columns, rows
        self._numeric, self._settings = numeric, settings

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    def row_number(self, row: int) -> int:
        return self._rows[row][0]

    def error(self, row: int, column: str, problem: str) -> InputError:
        return InputError(f"{self.where}, row {self.row_number(row)}, column {column!r}: {problem}")

    def cells(self, column: str) -> list[str]:
        """The text of each cell. All are empty if the column is absent."""
        place = self._columns.get(column, math.inf)
        return [cells[int(place)] if place < len(cells) else "" for _, cells in self._rows]

    def names(self, column: str) -> list[str]:
        cells = self.cells(column)
        if "" in cells:
            raise self.error(cells.index(""), column, "the cell is empty")
        return list(map(str, cells))

    def numbers(
        self,
        column: str,
        low: float = -math.inf,
        high: float = math.inf,
        absent: float = math.nan,
        empty: float | None = None,
    ) -> Floats:
        """`absent` stands in for a column that is not there, and `empty`, if given, for an empty cell."""
        if column not in self:
            return np.full(len(self), absent)
        cells = self.cells(column)
        if "%" in self._header[self._columns[column]]:
            cells = self._as_percentages(column, cells)
        mark = decimal_mark(cells) or self._usual_mark
        numbers = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                numbers[row] = number = parse_number(cell, mark) if cell or empty is None else empty
            except ValueError as error:
                raise self.error(row, column, str(error)) from None
            if number < low or number > high:
                allowed = f"be between {low:g} and {high:g}" if high < math.inf else f"not be below {low:g}"
                raise self.error(
                    row, column, f"it must {allowed.replace('below 0', 'negative')}, but is {cell}"
                )
        return numbers

    def contexts(self, name_column: str, default: str) -> dict[str, list[int]]:
        """The rows of each context, in the file's order. A name may stand only once in a context."""
        require(len(self), f"{self.where}: there are no rows under the header")
        labels = self.names("context") if "context" in self else [default] * len(self)
        groups: dict[str, dict[str, int]] = {}
        spellings: dict[str, str] = {}
        for row, (label, name) in enumerate(zip(labels, self.names(name_column), strict=True)):
            if label not in groups and (other := spellings.setdefault(label.casefold(), label)) != label:
                raise self.error(
                    row, "context", f"{label!r} and {other!r} differ only in case; spell them alike"
                )
            if (first := groups.setdefault(label, {}).setdefault(name, row)) != row:
                place = f"in context {label!r}" if "context" in self else "and there is no 'context' column"
                raise self.error(
                    row, name_column, f"{name!r} stands twice {place} (see row {self.row_number(first)})"
                )
        return {label: list(rows.values()) for label, rows in groups.items()}

    def refuse_totals(self, name_column: str, values: Floats, rows: Sequence[int]) -> None:
        """A spreadsheet's line of totals would pass for one more item, and the most valuable."""
        place = self._columns[name_column]
        for row in (rows[0], rows[-1]):
            name = self._rows[row][1][place]
            if _key(name) in _TOTALS and math.isclose(
                2 * values[row], values[list(rows)].sum(), rel_tol=0.02
            ):
                raise self.error(row, name_column, f"{name!r} is the sum of the other rows; delete it")

    @cached_property
    def _usual_mark(self) -> str | None:
        cells = (cell for column in self._numeric for cell in self.cells(column))
        return usual_mark(cells, self._delimiter, self._settings)

    def _as_percentages(self, column: str, cells: list[str]) -> list[str]:
        bare = [row for row, cell in enumerate(cells) if is_number(cell) and not cell.endswith("%")]
        if bare and all(parse_number(cells[row], decimal_mark(cells) or ".") <= 1 for row in bare):
            raise self.error(
                bare[0], column, "the header says %, but these look like fractions; remove one or other"
            )
        percentages = list(cells)
        for row in bare:
            percentages[row] = Exact(f"{cells[row]}%") if isinstance(cells[row], Exact) else f"{cells[row]}%"
        return percentages


def usual_mark(cells: Iterable[str], delimiter: str | None, settings: TableSettings) -> str | None:
    """The decimal mark of a whole file, or None if nothing shows it."""
    if settings.decimal:
        return "." if settings.decimal == "point" else ","
    distinct = set(cells)
    is_plain_csv = delimiter in (",", " ") and not any("," in cell for cell in distinct)
    return "." if is_plain_csv else decimal_mark(distinct)


def _key(header: str) -> str:
    """A header without its case, its spacing and a unit in brackets."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", header[:200]).casefold())


def _find_columns(
    sheet: Sheet, header: Row, required: Sequence[str], optional: Sequence[str]
) -> dict[str, int]:
    number, cells = header
    where, columns = f"{sheet.where}, row {number}", {}
    for column in (*required, *optional):
        places = [place for place, cell in enumerate(cells) if _key(cell) == _key(column)]
        require(len(places) <= 1, f"{where}: the column {column!r} stands {len(places)} times")
        if places:
            columns[column] = places[0]
    others = {_key(cell): cell for place, cell in enumerate(cells) if cell and place not in columns.values()}
    for column in required:
        shown = ", ".join(repr(cell[:30]) for cell in cells[:10])
        require(column in columns, f"{where}: there is no column {column!r} among {shown}")
    for column in (column for column in optional if column not in columns):
        for key, cell in others.items():
            if difflib.SequenceMatcher(None, key, _key(column)).ratio() >= 0.88:
                raise InputError(
                    f"{where}: is the column {cell!r} meant to be {column!r}? Rename it either way"
                )
    if others and (unset := [column for column in optional if column not in columns]):
        log.warning(
            "%s: ignored %s, and found no %s.",
            *(sheet.where, ", ".join(map(repr, list(others.values())[:8])), " or ".join(map(repr, unset))),
        )
    return columns


def _without_remarks(sheet: Sheet, rows: list[Row], places: list[int]) -> list[Row]:
    """Drop rows that hold nothing but text in ignored columns."""
    kept, dropped = [], []
    for number, cells in rows:
        if any(place < len(cells) and cells[place] for place in places) or any(map(is_number, cells)):
            kept.append((number, cells))
        else:
            dropped.append(str(number))
    if dropped:
        log.warning("%s: ignored rows with only a remark: %s.", sheet.where, ", ".join(dropped[:8]))
    return kept


def _without_notes(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Drop lines of one cell that are comments, or a sentence set apart under the table."""
    rows = [row for row in rows if not (len(row[1]) == 1 and row[1][0].startswith("# "))]
    end = len(rows)
    while end and len(rows[end - 1][1]) == 1:
        end -= 1
    if 0 < end < len(rows) and rows[end][0] > rows[end - 1][0] + 1 and len(rows[end][1][0].split()) > 2:
        log.warning("%s: took row %d onwards for a note, and ignored it.", sheet.where, rows[end][0])
        return rows[:end]
    return rows
