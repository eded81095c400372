"""The usual names of columns."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from bioeq_report.spec.reading import Columns

# For each role, ranks of names. A name wins over those of a later rank; in one rank it is a tie.
_USUAL = {
    "subject": (
        "usubjid",
        "subject subjects subj sub subjid subjectid subjectno subjno subjectnumber volunteer "
        "participant",
        "id patient patientid",
    ),
    "sequence": ("trtseqa", "trtseqp", "sequence seq trtseq treatmentsequence"),
    "period": ("aperiod", "period per prd", "aperiodc"),
    "treatment": (
        "trta",
        "trtp",
        "treatment trt treat tmt formulation form product",
        "drug",
        "trt01a",
        "trt01p",
    ),
    "group": ("group grp cohort",),
    "stage": ("stage stg",),
    "analyte": ("analyte", "ppcat", "parcat1"),
    "parameter": ("paramcd", "pptestcd", "parameter param pkparameter", "endpoint variable metric"),
    "value": ("aval", "ppstresn", "value result estimate"),
    "unit": ("avalu", "ppstresu", "unit units concunit"),
    "time": ("arrlt", "actualtime timeactual acttime atime", "time"),
    "nominal_time": (
        "nrrlt",
        "nominaltime timenominal nomtime ntime nominal scheduledtime plannedtime",
    ),
    "time_unit": ("rrltu", "timeunit"),
    "conc": ("conc concentration",),
}
USUAL_NAMES = {
    name: (role, rank)
    for role, ranks in _USUAL.items()
    for rank, names in enumerate(ranks)
    for name in names.split()
}
TIMED_ROLES = ("time", "nominal_time", "time_unit", "conc")  # they matter only with `nca`
_PK_NAME = re.compile(r"p?auc|[ct]max")
_NOT_A_LETTER = re.compile(r"[\W_]+")


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    return _NOT_A_LETTER.sub("", name.casefold())


def looks_like_an_endpoint(name: str) -> bool:
    return bool(_PK_NAME.match(folded(name)))


def header_score(cells: Sequence[str], named: Columns) -> float:
    """How much a row looks like the header: 0 unless it names the subject's column."""
    given = {folded(name): role for role, name in named if name}
    worth_a_look = cells if given else [cell for cell in cells if cell[:1] not in "0123456789"]
    names = set(map(folded, worth_a_look))
    roles = {given.get(name) or USUAL_NAMES[name][0] for name in names & {*given, *USUAL_NAMES}}
    filled = sum(map(bool, map(str.strip, cells))) if "subject" in roles else 0
    return len(roles) + 1 - 1 / filled if filled > 1 else 0  # of two equal rows, the fuller


def first_header(lines: Iterable[tuple[float, bool]]) -> int | None:
    """Of rows given as (score, is a comment), the best. One with three roles ends the search."""
    best, found = 0.0, None
    for i, (score, comment) in enumerate(lines):
        score /= 100 if comment else 1  # a comment that describes the columns loses to the columns
        if score > best:
            best, found = score, i
        if score >= 3:
            break
    return found
