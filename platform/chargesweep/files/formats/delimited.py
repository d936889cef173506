"""CSV, TSV and space-separated text."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from chargesweep.errors import InputError, quoted
from chargesweep.files.formats import advice
from chargesweep.files.formats.cells import Mark, is_number
from chargesweep.files.formats.headings import heading, names_coordinates
from chargesweep.files.formats.tables import (
    MAX_COLUMNS,
    MAX_POINTS,
    TOO_MANY,
    TOP_ROWS,
    Row,
    Table,
    header_index,
    number_of,
    table_in,
)
from chargesweep.files.formats.text import notices

Line = tuple[int, str]
# Ties go to the first: a comma may be a decimal mark, and a space may be part of a name.
_SEPARATORS = ("\t", ";", "|", " ", ",")
_USUAL_MARK: dict[str, Mark] = {";": "comma", ",": "point"}
_LONGEST_LINE = 20_000
_FILLED = re.compile(r"(?m)^(?=[|;,\"\t \xa0]*+[^|;,\"\s]).+")
_RULE = re.compile(r"(?=.*(?:---|===))[-=+|:\s]+")
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//)[#%/]*\s*")
_END_COMMENT = re.compile(r"(?<=\d)\s++(?:#|//)\s.*")
_BRACKETED = re.compile(r"\s*[(\[]([-+\d.eE,;\s]*)[)\]],?\s*")
_INSIDE_A_NAME = re.compile(r"(?i)(?<=\b[xyz]) (?=pos|loc|coord)|(?<=node|mote|nsor) (?=id\b)")
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s[(\[][^\s\d()\[\]]+[)\]])?)')
_SPACED_UNIT = re.compile(r"(?<=\d) ([cmk]?m|ft|dBm|[mu]?W|%)(?=[\s,;|]|$)")


class UnlikeLeadError(InputError):
    """The first ``lines`` lines have another shape than all the rest."""

    def __init__(self, cause: str, lines: int, *items: str) -> None:
        remedy = advice.columns(*items, f"skip={lines}")
        super().__init__(f"{cause} To leave out all above line {lines + 1}, pass {remedy}.")
        self.cause, self.lines = cause, lines


def delimited_table(text: str) -> Table:
    lines = list(islice(_filled_lines(text), 2 * MAX_POINTS))
    if len(lines) == 2 * MAX_POINTS:
        raise InputError(TOO_MANY)
    separators: Sequence[str] = _SEPARATORS
    if lines and (told := re.fullmatch(r'(?i)"?sep=(.)"?[,;\s]*', lines[0][1])):
        separators, lines = [told[1]] if told[1] in _SEPARATORS else separators, lines[1:]
    lines = [line for line in lines if not _RULE.fullmatch(line[1])]
    comments = [line for line in lines if _COMMENT.match(line[1])]
    if not any(re.search(r"\d", line) and not _COMMENT.match(line) for _, line in lines):
        comments = [line for line in comments if not re.match(r"#\d", line[1])]  # Ids: #1, #2.
    content = sorted(set(lines) - set(comments))
    separator = max(separators, key=lambda each: _fit(content[:TOP_ROWS], each))
    table = table_in(list(_rows(content, separator)))
    if not table.rows:
        return table
    first = number_of(table.rows[0])
    above = [line for number, line in lines if number < first][-TOP_ROWS:]
    header, width = table.header, table.width
    if not names_coordinates(header) or (separator == " " and len(header) != width):
        is_title = separator == " " and not _is_header(header, width)
        header = _loose_header(above, width) or (() if is_title else header)
    if not header and content[0][0] < first:
        notices.warning("The text above line %d was taken as a title.", first)
    _check_comments(comments, table, separator)
    _check_lengths(table.rows if separator == " " else _padded(table.rows, header), header)
    remarks = "\n".join(line for line in above if not _loose_header([line], width))
    mark = _USUAL_MARK.get(separator)
    return replace(table, header=header, remarks=remarks, usual_mark=mark, spaced=separator == " ")


def _filled_lines(text: str) -> Iterator[Line]:
    """Each line that holds more than separators, with its number."""
    line, position = 1, 0
    for match in _FILLED.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        if len(match[0]) > _LONGEST_LINE:
            raise InputError(f"line {line} is too long to be a row. Put one point on each line.")
        content = match[0].replace("\0", "")
        content = content if '"' in content else _END_COMMENT.sub("", content)
        bracketed = _BRACKETED.fullmatch(content)
        yield line, bracketed[1] if bracketed else content


def _words(line: str) -> list[str]:
    joined, units = _SPACED_UNIT.subn(r"\1", line)
    line = joined if units >= 2 else line  # A lone m may be a name.
    return [inside or bare for inside, bare in _WORD.findall(line.rstrip(",; \t"))]


def _rows(lines: Sequence[Line], separator: str) -> Iterator[Row]:
    split: Iterator[tuple[int, list[str]]]
    if separator == " ":
        split = ((number, _words(line)) for number, line in lines)
    else:
        split = _records(lines, separator)
    for number, cells in split:
        row = Row(f"line {number}", [cell.strip() for cell in cells[: MAX_COLUMNS + 1]])
        if row.used > MAX_COLUMNS:
            raise InputError(f"{row.place} has over {MAX_COLUMNS} columns. Put one point a line.")
        if row.used:
            yield row


def _records(lines: Sequence[Line], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        (f"{line}\n" for _, line in lines), delimiter=separator, skipinitialspace=True
    )
    start = 0
    try:
        for cells in reader:
            # A quote left open would swallow the rows below it without a trace.
            for inner in (line for cell in cells for line in cell.split("\n")[1:]):
                if sum(map(is_number, inner.split(separator))) >= 2:
                    raise csv.Error
            yield lines[start][0], cells
            start = reader.line_num
    except csv.Error:
        raise InputError(
            f'line {lines[start][0]} opens a quote (") and does not close it.'
        ) from None


def _fit(lines: Sequence[Line], separator: str) -> tuple[bool, bool, int]:
    """How well a separator explains the lines: numbers, a header, and rows of one length."""
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(_rows(lines, separator))
    start = header_index(rows)
    counts = [(row.numbers, len(row.cells)) for row in rows]
    lengths = Counter(length for numbers, length in counts if numbers and length > 1)
    paired = sum(numbers >= 2 for numbers, _ in counts)
    return paired > 0, start is not None, max(lengths.values(), default=0)


def _is_header(words: Sequence[str], width: int) -> bool:
    """Between spaces, a title splits into words just as a header does."""
    known = [heading(word) for word in words]
    telling = any(each.unit or (each.field and not each.rank) for each in known)
    return names_coordinates(words) or (telling and len(words) == width)


def _loose_header(lines: Sequence[str], width: int) -> Sequence[str]:
    """A header in a comment, with another separator than the data's, or with spaces in names."""
    for line in reversed(lines):
        bare = re.sub(r"(?i)^[#%/\s]*(?:(?:columns?|format|fields):)?", "", line).strip()
        splits = [re.split(pattern, bare) for pattern in ("\t", ";", ",", r"\s\s+")]
        for names in (*splits, _words(bare), _words(_INSIDE_A_NAME.sub("_", bare))):
            prose = any(name.strip().lower() in ("and", "in", "of") for name in names)
            if len(names) == width and names_coordinates(names) and not prose:
                return [name.strip() for name in names]
    return ()


def _check_comments(comments: Sequence[Line], table: Table, separator: str) -> None:
    """Where rows start with a name, ``#7,1,2`` may be a node as well as a comment."""
    sample = table.rows[0]
    for number, line in comments if not is_number(sample.cell(0)) else ():
        cells = _words(line) if separator == " " else line.split(separator)
        shaped = len(cells) == len(sample.cells) and sum(map(is_number, cells)) >= 2
        if shaped and re.match(r"[#%]\w", line):
            raise InputError(
                f"line {number} may be a comment or a point. Put its name in quotes to keep it, "
                f"or a space after the {line[0]} to leave it out."
            )


def _padded(rows: Sequence[Row], header: Sequence[str]) -> Sequence[Row]:
    """Rows may leave out remarks at their end: no number can then be in the wrong column."""
    shortest = min(len(row.cells) for row in rows)
    ragged = (cell for row in rows for cell in row.cells[shortest:])
    if not names_coordinates(header[:shortest]) or any(map(is_number, ragged)):
        return rows
    return [Row(r.place, [*r.cells, *[""] * (len(header) - len(r.cells))]) for r in rows]


def _check_lengths(rows: Sequence[Row], header: Sequence[str]) -> None:
    """With a cell too few or too many, every later cell of the row may be in the wrong column."""
    [(usual, _)] = Counter(len(row.cells) for row in reversed(rows)).most_common(1)
    model = next(row for row in rows if len(row.cells) == usual)
    least = max(row.used for row in rows if len(row.cells) == usual)
    odd = [row for row in rows if len(row.cells) < least or row.used > usual]
    if not odd:
        return
    row = odd[0]
    fits_header = bool(header) and len(row.cells) == len(header)
    if fits_header:
        row, model = model, row
    cause = (
        f"{row.place} has {len(row.cells)} value{'s' * (len(row.cells) != 1)} "
        f"({quoted(row.text)}), but {model.place} has {len(model.cells)}."
    )
    if not header and odd == list(rows[: len(odd)]):
        raise UnlikeLeadError(cause, number_of(rows[len(odd)]) - 1)
    lead = not fits_header and odd == list(rows[: len(odd)])
    skip = advice.columns(f"skip={number_of(rows[len(odd)]) - 1}") if lead else ""
    raise InputError(
        f"{cause} Give every row the same columns, quote text that holds the separator, and start "
        f"a remark with #.{f' Or leave out the top, with {skip}.' if lead else ''}"
    )
