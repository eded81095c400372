"""What an endpoint's name says of it."""

import re
from typing import Literal

EndpointKind = Literal["auc", "cmax", "tmax", "other"]
Base = Literal["ln", "log10", "log"]  # a bare `log` names no base

_BASE = r"(ln|log[ _]?e(?![a-z])|loge(?=auc|c)|log[ _]?10|lg(?![a-z])|log)"
_PK = r"p?auc|c[ _,]?(?:ss|max|min|tau|av|trough|last|[0-9])|pk(?![a-z])|conc|dv(?![a-z])"
# Log in front of any word could be Login or Logistic: it needs a break, a capital or a known name.
_LOG_BEFORE = re.compile(
    rf"(?i:{_BASE})(?:[ _.:(-]+|(?<=[a-z0-9])(?=[A-Z])|(?=(?i:{_PK})))(.+?)\)?"
)
_LOG_AFTER = re.compile(
    rf"(.+?)[ _.,(\[-]+{_BASE}(?:[ -]?(?:scale|transformed))?[)\]]?", re.IGNORECASE
)
_SAS_STYLE = re.compile(r"l_?(auc.*|cmax)", re.IGNORECASE)
_KINDS: dict[EndpointKind, re.Pattern[str]] = {
    "auc": re.compile("p?auc"),
    "cmax": re.compile("p?c(ss)?max"),
    "tmax": re.compile("t(ss)?max"),
}
_PART_OF_AN_AREA = re.compile(
    r"p.*|.*(inf|if[op]|∞|extrap|pe[op]|%|/|ratio).*|auc[ _(]*i\)?"
    r"|auc[ _(]*[0-9.]*[1-9][0-9.]* ?[-–_].*"
    r"|auc[ _(]*0? ?[-–_]? ?([1-9]|1[01]|0?\.[0-9]+|[0-9]\.[0-9]+) ?h?\)?"
)


def logarithm_of(name: str) -> tuple[Base, str] | None:
    """For a name such as `LN_AUC` or `Cmax (log10)`: the base, and the name of what was logged."""
    if len(name) > 200:
        return None
    if before := _LOG_BEFORE.fullmatch(name):
        word, rest = before.groups()
    elif after := _LOG_AFTER.fullmatch(name):
        rest, word = after.groups()
    elif short := _SAS_STYLE.fullmatch(name):
        word, rest = "log", short[1]
    else:
        return None
    word = re.sub("[ _]", "", word.casefold())
    return "log" if word == "log" else "log10" if word in ("log10", "lg") else "ln", rest


def _plain(name: str) -> str:
    return (found[1] if (found := logarithm_of(name)) else name).casefold()


def kind_of(*names: str) -> EndpointKind:
    """By the first of the names that says."""
    letters = (re.sub(r"[\W_]", "", _plain(name)) for name in dict.fromkeys(names))
    return next(
        (k for text in letters for k, start in _KINDS.items() if start.match(text)), "other"
    )


def is_whole_area(name: str) -> bool:
    """Not extrapolated to infinity, not a share, and not over a late or a short interval."""
    return not (kind_of(name) == "auc" and _PART_OF_AN_AREA.fullmatch(_plain(name)))


def is_exposure(name: str) -> bool:
    """An area itself: not its logarithm, a share, or an early part that may well be near zero."""
    to_infinity = re.fullmatch(
        r"auc[^%/]*(inf|∞|if[op]|i)(obs|pred)?\)?", name.casefold().replace("_", "")
    )
    return not logarithm_of(name) and bool(to_infinity or is_whole_area(name))
