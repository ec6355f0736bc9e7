"""How a delimited text file is laid out, as its first lines show."""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from afdsql import _log
from afdsql._errors import AfdsqlError
from afdsql._options import SourceOptions
from afdsql._sources.files import headers
from afdsql._sources.files.encodings import UNDECODABLE, detect_encoding, open_text, undecodable
from afdsql._sources.files.records import Record, Syntax, lines_of, records
from afdsql._sources.files.streams import File
from afdsql._text import counted, listing, quoted

_DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "pipe": "|"}
_SPELLINGS = {**_DELIMITERS, "space": " ", r"\t": "\t"}
_DECLARATION = re.compile(r'"?sep=(\\t|[^\r\n])"?[,;\t]*\s*', re.I)
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 1 << 20
_LEAST_SAMPLE_LINES = 5


@dataclass(frozen=True)
class Layout:
    encoding: str
    syntax: Syntax
    skip: int
    """The lines above the header or, without one, above the first row."""
    header: bool
    names: tuple[str, ...]
    spare: int = 0
    """How many empty fields trailing separators add to a row."""
    irregular: bool = False
    """Whether line ends vary, a skipped line holds a quote, or the header is oddly quoted."""
    blank_lines: bool = False
    multiline: bool = False
    """These two say what the first rows have: lines with nothing, and line breaks in quotes."""


@dataclass(frozen=True)
class _Trial:
    """The sample, split with one syntax."""

    syntax: Syntax
    titles: list[Record]
    table: list[Record]
    """From the header on."""

    @property
    def rows(self) -> list[Record]:
        return [record for record in self.table if not record.is_empty]

    @property
    def width(self) -> int:
        return len(self.table[0].fields) if self.table else 0

    def fit(self) -> tuple[float, int]:
        """The share of the lines that agree with the header; then, the fewer titles the better."""
        least = headers.used_width(self.table[0].fields)
        rows = self.rows
        agreeing = sum(
            len(row.fields) >= least
            and headers.used_width(row.fields) <= self.width
            and not (row.unclosed or row.stray)
            for row in rows
        )
        set_apart = bool(self.titles) and self.titles[-1].is_empty
        titles = sum(not title.is_empty for title in self.titles)
        return agreeing / max(len(rows) + (0 if set_apart else titles), 1), -titles


def detect_layout(file: File, options: SourceOptions, encoding: str | None = None) -> Layout:
    """Reads only the start of the file, and says in notes what it guessed."""
    encoding = encoding or detect_encoding(file, options.encoding)
    given = None if options.delimiter is None else _given_syntax(options.delimiter)
    with open_text(file, encoding) as text:
        lines = lines_of(file, text)
        first = next(lines, "")
        declared = _DECLARATION.fullmatch(first)
        skip = max(options.skip or 0, bool(declared))
        lines = chain([first], lines) if first else lines
        skips_quotes = sum('"' in line for line in islice(lines, min(skip, sys.maxsize))) > 0
        sample = _sample(lines)
        is_whole = not next(lines, "")
    if declared and not given:
        given = _given_syntax(declared[1])
        _log.note(f"The first line sets the separator to {_described(given)}.")
    find_titles = options.skip is None and not options.no_header
    syntaxes = [given] if given else _likely_syntaxes("".join(sample))
    trials = [_trial(sample, syntax, skip + 1, find_titles, is_whole) for syntax in syntaxes]
    if not any(trial.table for trial in trials):
        after = f" after the first {counted(skip, 'line')}. Lower --skip." if options.skip else ""
        raise file.refusal(f"It is empty{after or '. Check the step that wrote it.'}")
    chosen = trials[0] if given else _best(file, [trial for trial in trials if trial.table])
    if not given:
        if _is_spaced(chosen):
            spaced = replace(chosen.syntax, spaced=True)
            chosen = _trial(sample, spaced, skip + 1, find_titles, is_whole)
        _note_separator(file, chosen)
    layout = _layout(file, encoding, chosen, header=not options.no_header)
    return replace(layout, irregular=True) if skips_quotes else layout


def note_syntax(syntax: Syntax) -> None:
    if syntax.backslash:
        _log.note('Read \\" within quotes as a quote.')
    if syntax.quote != '"':
        _log.note("Read single quotes as the quotes around a field.")


def _given_syntax(typed: str) -> Syntax:
    delimiter = _SPELLINGS.get(typed.lower(), typed)
    if not delimiter or re.search('["\r\n]', delimiter):
        raise AfdsqlError(
            f"{quoted(typed)} cannot be a --delimiter. Give one such as ';', '|' or tab."
        )
    if len(delimiter) == 2 and delimiter[0] != " " and delimiter[1] == " ":
        return Syntax(delimiter[0], spaced=True)
    return Syntax(delimiter)


def _sample(lines: Iterator[str]) -> list[str]:
    sample = []
    count = size = 0
    for line in lines:
        sample.append(line)
        count += bool(line.strip())
        size += len(line)
        if count >= _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and count >= _LEAST_SAMPLE_LINES):
            break
    return sample


def _likely_syntaxes(text: str) -> list[Syntax]:
    syntaxes = []
    for delimiter in _DELIMITERS.values():
        if delimiter == "," or delimiter in text:
            all_quoted = re.match(rf"'[^'\r\n]*'(?:[{delimiter}] ?'[^'\r\n]*')+[\r\n]", text)
            syntaxes.append(Syntax(delimiter, quote="'" if all_quoted else '"'))
    return syntaxes


def _trial(
    sample: Sequence[str], syntax: Syntax, first_line: int, find_titles: bool, is_whole: bool
) -> _Trial:
    def split(syntax: Syntax) -> list[Record]:
        found = list(records(sample, syntax, first_line))
        # The sample may end inside a quoted value.
        cut = (at for at, row in enumerate(found) if row.unclosed and row.text.endswith(sample[-1]))
        return found if is_whole else found[: next(cut, None) or None]

    def flaws(found: list[Record]) -> int:
        return sum(record.unclosed or record.stray for record in found)

    found = split(syntax)
    if flaws(found) and any("\\" + syntax.quote in line for line in sample):
        escaped = split(replace(syntax, backslash=True))
        if not flaws(escaped):
            syntax, found = replace(syntax, backslash=True), escaped
    start = next((at for at, record in enumerate(found) if not record.is_empty), len(found))
    if find_titles:
        rows = [[record.text] if record.unclosed else record.fields for record in found]
        start = max(start, headers.header_index(rows))
    return _Trial(syntax, found[:start], found[start:])


def _best(file: File, trials: list[_Trial]) -> _Trial:
    def splits_rows(trial: _Trial) -> bool:
        rows = trial.rows[1:]
        return trial.width > 1 and (not rows or any(len(row.fields) > 1 for row in rows))

    splitting = sorted(filter(splits_rows, trials), key=lambda t: (t.fit(), t.width), reverse=True)
    if not splitting:
        return trials[0]
    best, *others = [trial for trial in splitting if trial.fit() == splitting[0].fit()]
    # Values seldom hold tabs, and seldom hold more separators than the row does.
    for trial in (best, *others):
        if trial.syntax.delimiter == "\t":
            return trial
    if others and best.width < 2 * others[0].width:
        delimiters = listing(trial.syntax.delimiter for trial in (best, *others))
        raise file.refusal(f"Its separator could be any of {delimiters}. Give the --delimiter.")
    if others:
        _log.note(f"Read with {_described(best.syntax)} as the separator; --delimiter overrides.")
    return best


def _is_spaced(trial: _Trial) -> bool:
    delimiter, quote = trial.syntax.delimiter, trial.syntax.quote
    if trial.width < 2 or not any(delimiter + " " in row.text for row in trial.table[:2]):
        return False

    def spaced_and_tight(rows: Sequence[Record]) -> tuple[int, int]:
        inside = rf"(?:[^{quote}\\]|\\.)*" if trial.syntax.backslash else f"[^{quote}]*"
        text = "".join(re.sub(f"(?s){quote}{inside}{quote}", "x", row.text) for row in rows)
        tight = re.findall(rf"[{delimiter}](?=[^ \r\n{delimiter}])", text)
        return text.count(delimiter + " "), len(tight)

    header, *rows = trial.rows
    spaced, tight = spaced_and_tight(rows)
    header_spaced, header_tight = spaced_and_tight([header])
    if header_spaced and not header_tight:
        return spaced >= 4 * tight
    return trial.width > 2 and spaced > len(rows) and not tight


def _described(syntax: Syntax) -> str:
    name = "tab" if syntax.delimiter == "\t" else quoted(syntax.delimiter)
    return f"{name} and a space" if syntax.spaced else name


def _note_separator(file: File, trial: _Trial) -> None:
    expected = "\t" if file.suffix in (".tsv", ".tab") else ","
    if trial.width == 1:
        _log.note("The file has one column. If it should have more, give the --delimiter.")
    elif trial.syntax.delimiter != expected or trial.syntax.spaced:
        _log.note(f"Read with {_described(trial.syntax)} as the separator; --delimiter overrides.")


def _layout(file: File, encoding: str, trial: _Trial, *, header: bool) -> Layout:
    first, *rest = trial.rows
    if first.unclosed:
        raise file.refusal(f"The header on line {first.line} opens a quote that nothing closes.")
    if header and UNDECODABLE in first.text:
        raise file.refusal(f"The header on line {first.line} {undecodable(encoding)}.")
    note_syntax(trial.syntax)
    if titles := [title for title in trial.titles if not title.is_empty]:
        headers.note_titles(first.line - 1, titles[0].text)
    width, spare = _width_and_spare(first, rest)
    if header:
        headers.note_header_like_data(first.fields[:width], [row.fields for row in rest])
    names = headers.column_names(first.fields[:width]) if header else headers.numbered_names(width)
    skips_quotes = any(trial.syntax.quote in title.text for title in trial.titles)
    line_ends = {row.text[len(row.text.rstrip("\r\n")) :] for row in trial.table} - {""}
    return Layout(
        encoding,
        trial.syntax,
        skip=first.line - 1,
        header=header,
        names=tuple(names),
        spare=spare,
        irregular=skips_quotes or first.stray or first.is_multiline or len(line_ends) > 1,
        blank_lines=any(row.is_blank for row in trial.table[: trial.table.index(trial.rows[-1])]),
        multiline=any(row.is_multiline for row in trial.table),
    )


def _width_and_spare(first: Record, rest: Sequence[Record]) -> tuple[int, int]:
    """The number of columns, and of the empty fields that trailing separators add to them."""
    width = len(first.fields)
    while width > 1 and not first.fields[width - 1].strip():
        if any(len(row.fields) >= width and row.fields[width - 1] for row in rest):
            break
        width -= 1
    trailing = [row for row in rest if len(row.fields) > width and not any(row.fields[width:])]
    # In only a few rows, an extra separator more likely is one that a value held unquoted.
    if width == len(first.fields) and 2 * len(trailing) <= len(rest):
        return width, 0
    _log.note("Ignored the separator at the end of the lines.")
    return width, max(len(row.fields) for row in (first, *trailing)) - width
