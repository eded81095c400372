"""Units as a header or a column writes them."""

import re

_IN_BRACKETS = re.compile(r"(.*\S) ?[(\[]([^()\[\]]+)[)\]]")
_KNOWN = re.compile(
    r"(?:mc|[fpnumcdk])?(?:g|l|mol|m|i?u|eq)(?:\^?-?[0-9])?|(?:h|min|d|days?|s)(?:\^?-?[0-9])?|%"
    r"|lbs?|in|inch(?:es)?"
)
_HOURS = {
    word: hours
    for words, hours in (
        ("h hr hrs hour hours", 1.0),
        ("m min mins minute minutes", 1 / 60),
        ("s sec second seconds", 1 / 3600),
        ("d day days", 24.0),
        ("wk week weeks", 168.0),
    )
    for word in words.split()
}
_SYNONYMS = {
    **dict.fromkeys(("hr", "hrs", "hour", "hours"), "h"),
    **dict.fromkeys(("mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("sec", "second", "seconds"), "s"),
    "mcg": "ug",
}


def split_unit(header: str) -> tuple[str, str | None]:
    """`Cmax (ng/mL)` is a name and a unit, but `AUC(0-t)` is only a name."""
    match = (
        _IN_BRACKETS.fullmatch(header)
        if header.endswith((")", "]")) and len(header) < 200
        else None
    )
    factors = [factor for side in _factors(match[2]) for factor in side] if match else []
    set_apart = match and header[len(match[1])] == " " and "/" in match[2][1:]
    if match and factors and (set_apart or all(map(_KNOWN.fullmatch, factors))):
        return match[1], match[2].strip()
    return header, None


def same_unit(a: str, b: str) -> bool:
    """Spelling aside: h*ng/mL is ng·hr/ml. No unit is ever converted."""
    return _factors(a) == _factors(b)


def _plain(unit: str) -> str:
    return unit.casefold().replace("μ", "u").strip()


def _factors(unit: str) -> list[list[str]]:
    above, _, below = _plain(unit).partition("/")
    if "(" not in below:  # in ng/mL*h the hours multiply
        below, *rest = re.split(r"[*·.×⋅ ]+", below.strip())
        above = " ".join([above, *rest])
    words = (re.findall(r"[^*·.×⋅ ()/]+", side) for side in (above, below))
    return [
        sorted(_SYNONYMS.get(word, word) for word in side if word not in ("1", "x"))
        for side in words
    ]


def hours_in(unit: str) -> float | None:
    """None if it is not a known unit of time."""
    return _HOURS.get(_plain(unit).rstrip("."))
