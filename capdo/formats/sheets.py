"""From a file to rows of cells, before anything is known of their meaning."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from capdo.errors import InputError, require
from capdo.formats.decoding import decode
from capdo.formats.files import MAX_FILE_BYTES, read_bytes
from capdo.formats.numbers import Exact

MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000
HEAD_ROWS = 100  # the header must be among them
_DELIMITERS = ("\t", ";", ",", "|", " ")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))

Row = tuple[int, list[str]]
"""A row's number as an editor shows it, and its cells without the empty ones at the end."""


@dataclass(kw_only=True)
class TableSettings:
    """What to do where a file does not speak for itself. A game that reads tables inherits these keys."""

    encoding: str | None = None
    """The code page of a file that is not Unicode."""
    decimal: str | None = None
    """`point` or `comma`, for numbers such as 1,234."""
    sheet: str | None = None
    """Which sheet to read, where several of a workbook would do."""

    def __post_init__(self) -> None:
        require(
            self.decimal in (None, "point", "comma"),
            f"game.decimal must be point or comma, not {self.decimal}",
        )


@dataclass
class Sheet:
    where: str
    rows: list[Row]
    """Empty rows are left out."""
    delimiter: str | None


def read_sheet(path: Path, settings: TableSettings, fit: Callable[[list[Row]], float]) -> Sheet:
    """Read the delimiter, or the worksheet, whose first rows fit best. A fit of 1 is a full one."""
    content = read_bytes(path)
    require(
        not content.startswith(b"\xd0\xcf\x11\xe0"),
        f"{path}: save this old or locked workbook as .xlsx or CSV",
    )
    if content.startswith(b"PK\x03\x04"):
        sheet = _read_workbook(content, path, settings.sheet, fit)
    else:
        text = decode(content, path, settings.encoding)
        require(text.count("\n") <= MAX_ROWS + 1, f"{path}: it has more than the limit of {MAX_ROWS:,} rows")
        head = "".join(islice(io.StringIO(text[:2_000_000], newline=""), HEAD_ROWS))
        delimiter = max(_DELIMITERS, key=lambda delimiter: fit(_head_rows(head, delimiter)))
        require(
            text.count(delimiter) <= 2 * MAX_CELLS,
            f"{path}: it has more than the limit of {MAX_CELLS:,} cells",
        )
        sheet = Sheet(str(path), _split(text, delimiter, path), delimiter)
    require(sheet.rows, f"{path}: the file is empty")
    return sheet


def clean(cell: str) -> str:
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).replace("\xa0", " ").strip()


def _collect(rows: Iterable[Row], where: object) -> list[Row]:
    kept, cells_so_far = [], 0
    for number, cells in rows:
        cells_so_far += len(cells)
        if number > MAX_ROWS + 1 or cells_so_far > MAX_CELLS:
            raise InputError(f"{where}: it is beyond the limits of {MAX_ROWS:,} rows and {MAX_CELLS:,} cells")
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def _text_rows(text: str, delimiter: str, strict: bool, where: object) -> Iterator[Row]:
    lines: Iterable[str] = io.StringIO(text, newline="")
    if delimiter == " ":
        lines = (line.lstrip(" ") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 1
    try:
        for cells in reader:
            yield number, list(map(clean, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"{where}, row {number}: a quote is not closed properly ({error})") from None


def _head_rows(head: str, delimiter: str) -> list[Row]:
    return _collect(_text_rows(head, delimiter, False, ""), "")


def _split(text: str, delimiter: str, path: Path) -> list[Row]:
    # Strict, since an open quote would silently swallow the rows after it.
    try:
        return _collect(_text_rows(text, delimiter, True, path), path)
    except InputError:
        unpadded = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
        if unpadded == text:
            raise
        return _collect(_text_rows(unpadded, delimiter, True, path), path)


def _read_workbook(
    content: bytes, path: Path, wanted: str | None, fit: Callable[[list[Row]], float]
) -> Sheet:
    import openpyxl

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        require(
            unpacked <= MAX_FILE_BYTES,
            f"{path}: unpacked, it is beyond the limit of {MAX_FILE_BYTES >> 20} MB",
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            fits = {
                page.title: fit(_collect(islice(_sheet_rows(page), HEAD_ROWS), path))
                for page in book.worksheets
            }
            full = [title for title, score in fits.items() if score >= 1]
            require(
                len(full) <= 1 or wanted in full,
                f"{path}: the sheets {', '.join(map(repr, full))} would all do; "
                "choose one with game.sheet=NAME",
            )
            title = wanted if wanted in full else max(fits, key=fits.__getitem__)
            where = f"{path}, sheet {title!r}"
            return Sheet(where, _collect(_sheet_rows(book[title]), where), None)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"{path}: this is not a readable .xlsx workbook ({error})") from None


def _sheet_rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some programs state a smaller size than the sheet has
    for number, cells in enumerate(page.iter_rows(), start=1):
        yield number, [_cell_text(cell) for cell in cells]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else clean(str(value))
    style = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in style:
        return Exact(f"{Decimal(repr(value)).scaleb(2):f}%")
    if value == int(value) and abs(value) < 1e15:
        return Exact(str(int(value)).zfill(len(style) if set(style) == {"0"} else 0))  # 007 keeps its zeros
    return Exact(repr(value))
