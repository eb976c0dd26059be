"""A CSV or Parquet file whose wanted columns have been found, read a batch of rows at a time."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median_low

import polars as pl

from app.errors import InputError
from app.tables.cells import RAGGED, ROW, shown, trimmed
from app.tables.columns import Wanted, plain
from app.tables.delimited import Delimited, TopRow, top_rows
from app.tables.streams import UNDECODED, UNDECODED_CAUSE, TextFile, leading_bytes

PARQUET = b"PAR1"
PARQUET_BATCH_ROWS = 250_000
MAX_COLUMNS_SHOWN = 30
_TOTAL = re.compile(r"((grand |sub)?totals?|sum):?", re.IGNORECASE)

Recogniser = Callable[[list[list[str]]], dict[str, int] | None]
"""Given the first rows of a table with no header, says where its fields are, if it knows."""


@dataclass(frozen=True)
class Table:
    path: Path
    positions: dict[str, int]
    header: list[str] | None
    read: Callable[[dict[str, int]], Iterator[pl.DataFrame]]
    separator: str | None = None

    def __contains__(self, field: str) -> bool:
        return field in self.positions

    def batches(self, fields: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        """ROW, RAGGED, and a column for each field: text from a CSV file, its own type from Parquet."""
        batches = self.read({field: self.positions[field] for field in fields or self.positions})
        return (batch for batch in batches if len(batch))

    def label(self, field: str) -> str:
        """What the file calls a field."""
        at = self.positions[field]
        name = self.header[at].strip() if self.header else ""
        return name if name and name.isprintable() else f"{field} (column {at + 1})"

    def describe(self, rows: pl.DataFrame, field: str, cause: str) -> str:
        """The row, the column, the value and the cause, for the first of `rows`."""
        first = rows.head(1)
        value = trimmed(first[field]).item()
        fault = "is empty" if value is None else f"{shown(value)} {cause}"
        return f"row {first[ROW].item()}: {self.label(field)} {fault}{_remark(first)}"

    def refuse(self, batch: pl.DataFrame, faulty: pl.Series, field: str, cause: str) -> None:
        """Stop at the first faulty row, if there is one."""
        if faulty.any():
            raise InputError(f"{self.path}, {self.describe(batch.filter(faulty), field, cause)}")

    def names(self, batch: pl.DataFrame, field: str) -> pl.Series:
        """A column of ids, exactly as given but for padding."""
        cells = batch[field]
        names = trimmed(cells).str.strip_suffix(".0") if cells.dtype.is_float() else trimmed(cells)
        self.refuse(batch, names.str.contains(UNDECODED, literal=True), field, UNDECODED_CAUSE)
        return names


def _remark(row: pl.DataFrame) -> str:
    """Names a row that is no data at all, where the fault in its first value would mislead."""
    cells = [cell for cell in row.row(0) if isinstance(cell, str)]
    if any(_TOTAL.fullmatch(cell.strip()) for cell in cells):
        return " (a row of totals?)"
    return " (a row of units or headings?)" if len(cells) > 1 and not re.search(r"\d", "".join(cells)) else ""


def open_table(
    path: Path, wanted: Wanted, *, encoding: str | None = None, headerless: Recogniser | None = None
) -> Table:
    if leading_bytes(path).startswith(PARQUET):
        return _open_parquet(path, wanted)
    text = TextFile(path, encoding)
    tops = top_rows(text)
    if not any(cell.strip() for row in tops[","] for cell in row.cells):
        raise InputError(f"{path}: the file is empty")

    candidates = [(separator, row) for separator, rows in tops.items() for row in rows]
    separator, top = max(candidates, key=lambda candidate: _header_score(candidate[1].cells, wanted))
    header = top.cells
    names_suffice = bool(wanted.missing(wanted.positions)) and not wanted.missing(wanted.match(header))
    if headerless and not names_suffice and (table := _open_headerless(text, tops, headerless)):
        return table
    if "\0" in "".join(header).strip("\0"):
        raise InputError(f"{path}: not a table; give CSV, compressed or not, or Parquet")
    positions = _positions(f"{path}, row {top.number}", header, wanted)
    body = Delimited(text, separator, top.next_line, top.number + 1, len(header))
    return Table(path, positions, header, body.batches, separator)


def _header_score(row: list[str], wanted: Wanted) -> tuple[int, int]:
    words = sum(cell.strip()[:1].isalpha() for cell in row)
    return len(wanted.match(row)) if words else 0, words


def _positions(place: str, header: list[str], wanted: Wanted) -> dict[str, int]:
    positions = wanted.match(header)
    if missing := wanted.missing(positions):
        listed = ", ".join(shown(name.strip()) for name in header[:MAX_COLUMNS_SHOWN])
        encoding = " Some names are not UTF-8: give --encoding." if UNDECODED in listed else ""
        raise InputError(
            f"{place}: no column for {', '.join(missing)} among {listed}.{encoding} {wanted.advice}".rstrip()
        )
    names = [plain(name) for name in header]
    for field, at in positions.items():
        if names.count(names[at]) > 1 and field not in wanted.positions:
            raise InputError(f"{place}: two columns are named {shown(header[at].strip())}; rename one")
    return positions


def _open_headerless(text: TextFile, tops: dict[str, list[TopRow]], recognise: Recogniser) -> Table | None:
    # Commas come last, since they may be decimal marks between other separators.
    for separator, rows in reversed(tops.items()):
        data = [row for row in rows if _holds_data(row.cells)]
        if data and (positions := recognise([row.cells for row in data])):
            width = max(median_low(len(row.cells) for row in data), *(at + 1 for at in positions.values()))
            body = Delimited(text, separator, data[0].first_line, data[0].number, width)
            return Table(text.path, positions, None, body.batches, separator)
    return None


def _holds_data(row: list[str]) -> bool:
    return sum(bool(re.match(r"\W*\d", cell)) for cell in row) >= 3


def _open_parquet(path: Path, wanted: Wanted) -> Table:
    try:
        scan = pl.scan_parquet(path.absolute(), glob=False)
        schema = scan.collect_schema()
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"{path}: damaged or cut short ({error})") from error
    positions = _positions(str(path), schema.names(), wanted)
    for at in positions.values():
        if (kind := schema.dtypes()[at]).is_nested() or kind in (pl.Binary, pl.Duration):
            raise InputError(f"{path}: column {shown(schema.names()[at])} holds {kind}, not numbers or text")
    return Table(path, positions, schema.names(), partial(_parquet_batches, path, scan))


def _parquet_batches(path: Path, scan: pl.LazyFrame, positions: dict[str, int]) -> Iterator[pl.DataFrame]:
    rows = scan.select(pl.nth(at).alias(field) for field, at in positions.items()).with_row_index(ROW, 1)
    rows = rows.with_columns(pl.col(ROW).cast(pl.Int64), pl.lit(False).alias(RAGGED))
    try:
        yield from rows.collect_batches(chunk_size=PARQUET_BATCH_ROWS)
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"{path}: damaged or cut short ({error})") from error
