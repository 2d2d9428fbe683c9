"""Tables of labels or positions: CSV, TSV or xlsx, however they were saved."""

import csv
import io
import logging
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from eeggraph.errors import UserError
from eeggraph.io import text
from eeggraph.io.decoded import Options

logger = logging.getLogger(__name__)

MAX_ROWS = 1_000_000
MAX_BYTES = 2**28
_HEADER_WITHIN = 100  # rows
_BRACKETS = re.compile(r"\s*[(\[](.*)[)\]]$")
_SECONDS = {"": 1, "-": 1, "s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 1e-3, "min": 60, "minutes": 60}

Rows = Iterator[tuple[int, list[str]]]  # each with its line number


class NotTheTableError(UserError):
    """No header with the columns asked for was found."""


@dataclass(frozen=True)
class Table:
    """A table's cells as text, by column."""

    name: str
    columns: dict[str, list[str]]  # by `column_key`; a missing value is ""
    lines: list[int]  # of each row
    units: dict[str, str]  # from "onset (ms)" or a row of units
    decimal: str | None

    def rows(self) -> list[dict[str, str]]:
        """Each row's cells, by column."""
        by_row = zip(*self.columns.values(), strict=True)
        return [dict(zip(self.columns, cells, strict=True)) for cells in by_row]

    def numbers(self, column: str, alike: Sequence[str] = ()) -> np.ndarray:
        """NaN where missing. The `alike` columns help to tell the decimal mark."""
        cells = [cell for name in {column, *alike} for cell in self.columns.get(name, ())]
        decimal = self.decimal or text.decimal_mark(cells)
        values = np.full(len(self.lines), np.nan)
        for row, cell in enumerate(self.columns.get(column, ())):
            try:
                values[row] = text.parse_number(cell, decimal)
            except ValueError as error:
                raise UserError(f"{self.name}, line {self.lines[row]}, column {column}: {error}.") from None
        return values

    def seconds(self, column: str) -> np.ndarray:
        """A column of times in seconds, whichever unit its header gives."""
        if (unit := self.units.get(column, "")) not in _SECONDS:
            raise UserError(f"{self.name} gives {column} in {unit}. Give it in seconds.")
        return self.numbers(column, ("onset", "duration")) * _SECONDS[unit]


def column_key(name: str) -> str:
    """One spelling for a column's name: `Trial Type (s)` gives trial_type."""
    return re.sub(r"[\s_-]+", "_", _BRACKETS.sub("", text.fold(text.clean(name))).strip("#:*\"' "))


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    options: Options | None = None,
    missing: Sequence[str] = text.MISSING,
) -> Table:
    """The table in a text file or workbook. Its header is the row that names most of the columns asked for.

    `aliases` gives other names that may stand in for an absent column. A cell whose lower-case text is
    among `missing` becomes "".
    """
    options, aliases = options or Options(), aliases or {}
    wanted = {*required, *optional}

    def keys(cells: list[str]) -> list[str]:
        found = [column_key(text.printable(cell)) for cell in cells]
        for name, others in aliases.items():
            if name not in found and (
                other := next((o for o in others if o in found and o not in wanted), "")
            ):
                found[found.index(other)] = name
        return found

    headed = False
    try:
        readings, western = _readings(path, options.encoding)
        starts = [(list(islice(rows, _HEADER_WITHIN)), rows) for rows in readings]
        candidates = [(start, rest, row) for start, rest in starts for row in range(len(start))]
        if not candidates:
            raise UserError("it is empty.")
        start, rest, row = max(
            candidates,
            key=lambda c: (len(wanted.intersection(names := keys(c[0][c[2]][1]))), sum(map(bool, names))),
        )
        header = keys(start[row][1])
        if absent := [name for name in required if name not in header]:
            found = ", ".join(name[:30] for name in header[:30] if name)
            raise UserError(f"it has no column named {' or '.join(absent)}. Its columns are: {found}.")
        headed = True
        if twice := sorted(name for name in wanted if header.count(name) > 1):
            raise UserError(f"it has two columns named {twice[0]}. Rename one.")
        body = [*start[row + 1 :], *islice(rest, MAX_ROWS + 1)]
        if len(body) > MAX_ROWS:
            raise UserError(f"it has more rows than the limit of {MAX_ROWS:,}.")
        table = _table(path.name, header, start[row][1], body, wanted, options.decimal, missing)
    except (csv.Error, UserError) as error:
        reason = (
            error if isinstance(error, UserError) else "it is not a table, or a quote in it is never closed."
        )
        raise (UserError if headed else NotTheTableError)(f"{path.name}: {reason}") from None
    if western and not all(cell.isascii() for name in wanted for cell in table.columns.get(name, ())):
        logger.warning(f"{path.name} is not UTF-8 and was read as cp1252. For another, set dataset.encoding.")
    return table


def _table(
    name: str,
    header: list[str],
    titles: list[str],
    body: list[tuple[int, list[str]]],
    used: set[str],
    decimal: str | None,
    missing: Sequence[str],
) -> Table:
    brackets = [_BRACKETS.search(text.clean(title)) for title in titles]
    units = {key: found[1].lower() for key, found in zip(header, brackets, strict=True) if found}
    if body and _is_units(below := [text.clean(cell).lower() for cell in body[0][1]]):
        units |= {key: unit.strip("()[]") for key, unit in zip(header, below, strict=False) if unit}
        body = body[1:]
    columns: dict[str, list[str]] = {key: [] for key in header if key}
    places = {key: header.index(key) for key in columns}
    for line, cells in body:
        if any(cell.strip() for cell in cells[len(header) :]):
            raise UserError(
                f"line {line} has more fields than the header. Put quotes round a value that holds the "
                "separator, such as a decimal comma."
            )
        for key, place in places.items():
            cell = text.clean(cells[place]) if place < len(cells) else ""
            if key in used and text.is_undecoded(cell):
                raise UserError(text.unknown_code_page(line))
            columns[key].append("" if cell.lower() in missing else text.printable(cell))
    return Table(name, columns, [line for line, _ in body], units, decimal)


def _is_units(cells: list[str]) -> bool:
    return all(cell in _SECONDS or _BRACKETS.fullmatch(cell) for cell in cells)


def _readings(path: Path, encoding: str | None) -> tuple[list[Rows], bool]:
    """The ways to read the file as rows: one for each sheet or separator."""
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise UserError("it is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if start.startswith(b"PK\x03\x04"):
        return _sheets(path), False
    content, western = text.read_text(path, encoding, MAX_BYTES)
    if content.count("\n") > 2 * MAX_ROWS:
        raise UserError(f"it has more rows than the limit of {MAX_ROWS:,}.")
    return [_split(content, mark) for mark in ",\t;|" if mark == "," or mark in content[: 2**16]], western


def _split(content: str, separator: str) -> Rows:
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    return _filled((reader.line_num, cells) for cells in reader)


def _filled(rows: Iterable[tuple[int, list[str]]]) -> Rows:
    """Without empty rows, and lines that hold only a comment or a code fence."""
    for line, cells in rows:
        filled = [cell for cell in cells if cell.strip(" \t\xa0\x00\x1a")]
        if len(filled) > 1 or (filled and not filled[0].startswith(("```", "#"))):
            yield line, cells


def workbook_text(path: Path) -> str:
    """The longest sheet, with tabs between its cells."""
    sheets = (["\t".join(map(text.clean, cells)) for _, cells in rows] for rows in _sheets(path))
    longest = max(sheets, key=len)
    return "\n".join(longest)


def _sheets(path: Path) -> list[Rows]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise UserError(f"it unpacks to more than the limit of {MAX_BYTES >> 20} MB.")
        sheets = []
        for sheet in openpyxl.load_workbook(io.BytesIO(path.read_bytes()), True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs write wrong ones
            rows = enumerate(islice(sheet.iter_rows(), 2**20), 1)
            sheets.append(iter(list(_filled((line, [*map(_shown, row)]) for line, row in rows))))
    except UserError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise UserError("it is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV.") from None
    return sheets


def _shown(cell: Any) -> str:
    """A cell as the spreadsheet shows it: 7 in the format 000 is 007."""
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool) and cell.value % 1 == 0:
        digits = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0
        return str(int(cell.value)).zfill(digits)
    return "" if cell.value is None else str(cell.value)
