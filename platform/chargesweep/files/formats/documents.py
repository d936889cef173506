"""TOML and JSON: specs, instances and results."""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from chargesweep.errors import InputError, quoted
from chargesweep.files.formats.text import decode, naming

MAX_DEPTH = 32
TOO_DEEP = f"is nested more than {MAX_DEPTH} levels deep, which is the limit."
_LONGEST_FORGIVEN = 1_000_000
"""Longer JSON was not typed by hand, and is slow to search for comments."""
_MOST_CONTAINERS = 300_000
_MOST_TOML_VALUES = 300_000

# A string may be left open, so that no pattern fails late and is tried again from each quote.
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_JSON_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)|[\xa0\u202f]")
_JSON_LAST_COMMA = re.compile(rf"({_STRING})|,(?=\s*+[\]}}])")
_TOML_HARD_SPACE = re.compile(
    rf"""((?s:\"\"\".*?(?:\"\"\"|\Z)|'''.*?(?:'''|\Z))|{_STRING}|'[^'\n]*'?|#.*)|[\xa0\u202f]"""
)
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+')[ \t]*+"""
_LONG_TOML_KEY = re.compile(rf"(?:\.{_KEY_PART}){{{MAX_DEPTH}}}")
_JSON_START = re.compile(r"\s*+(?:\{|//|/\*|\[\s*+(?:[-\d{\]]|\[\s*+[-\d\[\]\"]|\"[^\"\n]*\"\s*,))")


def parse_document(data: bytes, name: str) -> dict[str, Any]:
    """The table that a TOML or JSON file holds."""
    with naming(name):
        text = decode(data, name)
        # No TOML starts as JSON does, so content can overrule a wrong ending.
        is_json = looks_like_json(text) or name.lower().endswith(".json")
        document = parse_json(text) if is_json else parse_toml(text)
        if not isinstance(document, dict):
            raise InputError('must hold named values, as in {"key": ...}, not a list or one value.')
        return document


def looks_like_json(text: str) -> bool:
    return bool(_JSON_START.match(text))


def parse_json(text: str) -> Any:
    """JSON, in which comments and a comma after the last item are forgiven."""
    _check_count(text, "[{", _MOST_CONTAINERS, "lists and tables")
    try:
        return _loads(text)
    except json.JSONDecodeError as error:
        if len(text) > _LONGEST_FORGIVEN:
            raise _syntax_error("JSON", error.msg, text, error.lineno, error.colno) from None
    try:
        return _loads(_JSON_LAST_COMMA.sub(_blanked, _JSON_COMMENT.sub(_blanked, text)))
    except json.JSONDecodeError as error:
        raise _syntax_error("JSON", error.msg, text, error.lineno, error.colno) from None


def parse_toml(text: str) -> dict[str, Any]:
    if _LONG_TOML_KEY.search(text):  # The parser's time grows with the square of a key's parts.
        raise InputError(TOO_DEEP)
    _check_count(text, ",=[", _MOST_TOML_VALUES, "TOML values")
    if len(text) <= _LONGEST_FORGIVEN and ("\xa0" in text or "\u202f" in text):
        text = _TOML_HARD_SPACE.sub(_blanked, text)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        line, column = map(int, re.findall(r"\d+", place) or [text.rstrip().count("\n") + 1, 1])
        raise _syntax_error("TOML", cause[:200], text, line, column) from None
    except ValueError:
        raise InputError("holds a number with thousands of digits.") from None
    _check_tree(document)
    return document


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {quoted(key)} is given twice in one table. Keep one.")
    return table


def _check_count(text: str, signs: str, most: int, kind: str) -> None:
    if sum(map(text.count, signs)) > most:
        raise InputError(f"holds more than {most:,} {kind}, nested or not, which is the limit.")


def _loads(text: str) -> Any:
    try:
        document = json.loads(text, object_pairs_hook=unique_keys, strict=False)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except (json.JSONDecodeError, InputError):
        raise
    except ValueError:
        raise InputError("holds a number with thousands of digits.") from None
    _check_tree(document)
    return document


def _blanked(match: re.Match[str]) -> str:
    """Strings stay. The rest becomes spaces, so that lines and columns keep their numbers."""
    return match[1] or re.sub(r"[^\n]", " ", match[0])


def _check_tree(document: Any) -> None:
    level = [document]
    for _ in range(MAX_DEPTH + 1):
        below: list[Any] = []
        for value in level:
            if isinstance(value, list):
                below += [each for each in value if type(each) not in (int, float)]
            elif isinstance(value, dict):
                below += [*value, *value.values()]
            elif isinstance(value, str) and re.search("[\ud800-\udfff]", value):
                raise InputError(f"the text {quoted(value)} holds half a character. Retype it.")
        level = below
    if level:
        raise InputError(TOO_DEEP)


def _syntax_error(language: str, cause: str, text: str, line: int, column: int) -> InputError:
    content = text.split("\n", line)[line - 1]
    if re.search("[“”‘’]", content):  # noqa: RUF001
        remedy = 'Replace its curly quotes with straight ones (").'
    elif re.search("overwrite|twice|Duplicate", cause):
        remedy = "A key or table is given twice: keep one."
    elif "\\" in content:
        remedy = "Write / or \\\\ for each backslash."
    elif language == "TOML":
        remedy = 'Write key = value, with "quotes" round text and a point in decimals.'
    else:
        remedy = 'Check the commas, brackets and "double quotes" there and just before.'
    near = quoted(content[max(column - 30, 0) : column + 25].strip())
    cause = cause.removesuffix(" at")
    return InputError(
        f"line {line}, column {column} is not valid {language} ({cause}), near {near}. {remedy}"
    )
