"""CSV in which users' text stays text."""

from collections.abc import Iterable, Sequence

import orjson

_NOT_TEXT = {float, int, bool, type(None)}


def _field(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else orjson.dumps(value, default=float).decode()
    # A leading apostrophe keeps a spreadsheet from running the text as a formula.
    text = f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r", "'")) else value
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',"\n\r') else text


def fields(values: Sequence[object]) -> list[str]:
    """Numbers in full, true and false in lower case, and None or NaN as a blank."""
    if values and set(map(type, values)) <= _NOT_TEXT:  # JSON writes these many times faster
        return orjson.dumps(values)[1:-1].decode().replace("null", "").split(",")
    written = {value: _field(value) for value in set(values) if isinstance(value, str)}
    return [written[value] if isinstance(value, str) else _field(value) for value in values]


def lines(rows: Iterable[Iterable[str]]) -> bytes:
    return "".join(f"{','.join(row)}\n" for row in rows).encode(errors="replace")


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    columns = map(fields, zip(*rows, strict=True))
    return lines([fields(header), *zip(*columns, strict=True)])
