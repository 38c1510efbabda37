"""Finding the table in a file: its header among the lines above, and what separates its cells."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .._errors import InputError
from .._running.csv_results import METADATA_COLUMN
from .cells import is_number
from .headers import names_parameter

MOST_ROWS, MOST_COLUMNS, LINES_SEARCHED = 10**7, 1000, 1000
# In order of preference. Two spaces stand for runs of two or more, and one for any run.
DELIMITERS = ("\t", ";", ",", "|", " ", "  ")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_COMMENT = re.compile(r"\s*(?:#+|%+|//|!)")
_RULE = re.compile(r"[-=_+|:\s]*")

Row = list[Any]


class Table(NamedTuple):
    header: list[str]
    # Each row below the header, with its number in the file.
    rows: Iterator[tuple[int, Row]]
    delimiter: str | None


def is_comment(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_COMMENT.match(cell))


def is_blank(row: Row) -> bool:
    """Empty, or a rule such as ------."""
    text = "".join(map(str, row)).strip()
    return not text or (len(text) > len(row) and bool(_RULE.fullmatch(text)))


def _split(line: str, delimiter: str) -> Row:
    if delimiter == "  ":
        return re.split(r"\s{2,}|\t", line.strip())
    if delimiter != " ":
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []
    cells: list[str] = []
    for quoted, bare in _WORD.findall(line):
        if cells and bare[:1] in ("(", "[", "°") and not cells[-1].endswith((")", "]")):
            cells[-1] += f" {bare}"  # a unit
        else:
            cells.append(bare or quoted.replace('""', '"'))
    return cells


def _width(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row) if str(cell).strip()), default=0)


def _merit(header: Row, below: Sequence[Row]) -> tuple[int, ...] | None:
    """How much like a header a row is, given the rows under it; None if it names no parameter."""
    named = [i for i, cell in enumerate(header[:MOST_COLUMNS]) if names_parameter(cell)]
    if not named:
        return None
    data = [row for row in below if any(i < len(row) and is_number(row[i]) for i in named)]
    fitting = sum(_width(row) == _width(header) for row in data)
    prose = sum(len(str(cell).split()) > 4 for cell in header)
    return (
        bool(data),
        not any(map(is_number, header)),
        len(named) + 9 * (2 * fitting > len(data)),
        -prose,
    )


def _uncommented(line: str) -> str:
    return line[match.end() :] if (match := _COMMENT.match(line)) else line


def _no_header(name: str, first: Sequence[Any]) -> InputError:
    if not first:
        return InputError(f"{name} is empty.")
    return InputError(
        f"{name} has no header that names a parameter, such as rp,vp,alpha, in its first "
        f"{LINES_SEARCHED} lines. It begins {str(first[0]).strip()[:80]!r}."
    )


def in_sheet(name: str, rows: Iterator[Row]) -> Table:
    top = list(itertools.islice(rows, LINES_SEARCHED))
    merits = [
        (merit, i) for i, row in enumerate(top) if (merit := _merit(row, top[i + 1 : i + 20]))
    ]
    if not merits:
        raise _no_header(name, [row for row in top if not is_blank(row)])
    index = max(merits)[1]
    below = enumerate(itertools.chain(top[index + 1 :], rows), index + 2)
    return Table([str(cell) for cell in top[index]], below, None)


def _aligned(
    lines: Iterator[str], first: int, delimiter: str, width: int
) -> Iterator[tuple[int, Row]]:
    for number, line in enumerate(lines, first):
        row = _split(line, delimiter)
        # A name with a space in it, or two columns that have come close together.
        other = row if len(row) == width else _split(line, " " if delimiter == "  " else "  ")
        yield number, other if len(other) == width else row


def _delimited(
    name: str, lines: Iterator[str], first: int, delimiter: str, header: Row
) -> Iterator[tuple[int, Row]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=METADATA_COLUMN not in header)
    number = first
    try:
        for row in reader:
            if first + reader.line_num > number + 1:
                swallowed = (line for cell in row for line in cell.splitlines()[1:])
                if any(
                    sum(map(is_number, line.split(delimiter))) >= min(2, len(header))
                    for line in swallowed
                ):
                    raise csv.Error("a quotation mark opens there and takes in the rows after it")
            yield number, row
            number = first + reader.line_num
    except csv.Error as error:
        raise InputError(f"{name} cannot be read at row {number}: {error}.") from None


def in_text(name: str, text: str, delimiter: str | None) -> Table:
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS + LINES_SEARCHED:
        raise InputError(f"{name} has over {MOST_ROWS:,} rows, the limit. For a grid, use sweep.")
    stream = io.StringIO(text, newline="")
    top = list(itertools.islice(stream, LINES_SEARCHED))
    merits = []
    for rank, mark in enumerate(DELIMITERS if delimiter is None else [delimiter]):
        rows = [_split(line[:50_000].rstrip("\r\n"), mark) for line in top]
        for i, line in enumerate(top):
            # A row of numbers is no header, and there are many of them.
            if sum(map(str.isdigit, line[:200])) > len(line[:200]) // 2:
                continue
            own = (
                rows[i]
                if _uncommented(line) == line
                else _split(_uncommented(line[:50_000]).rstrip("\r\n"), mark)
            )
            # In "#,rp,vp" the sign is the name of a column.
            header = rows[i] if mark.strip(" ") and rows[i] and rows[i][0].strip() == "#" else own
            if merit := _merit(header, rows[i + 1 : i + 20]):
                merits.append((merit, i, -rank, mark, header))
    if not merits:
        raise _no_header(name, [line for line in top if line.strip()])
    _, index, _, mark, header = max(merits)
    lines = itertools.chain(top[index + 1 :], stream)
    if mark.strip(" "):
        return Table(header, _delimited(name, lines, index + 2, mark, header), mark)
    return Table(header, _aligned(lines, index + 2, mark, len(header)), " ")
