"""One subject under two spellings, such as 7, 007 and S-007."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from bioeq_report.reading.codes import whole
from bioeq_report.reading.columns import folded
from bioeq_report.reading.sheet import Sheet

_NUMBER_LAST = re.compile(r"(.*?)0*([0-9]{1,18})")
_ANY_SUBJECT = re.compile(r"|s|su|sub|subj|subject|id|no|v|vol|volunteer|p|pt|patient")


def subject_labels(sheet: Sheet) -> list[str]:
    labels = sheet.role("subject")
    integers = {label: whole(label) for label in set(labels)}
    # 7.0 is 7 only if all are so: 1.0 may stand beside 1.1.
    if all(label != integer for label, integer in integers.items() if label):
        return [integers[label] for label in labels]
    return labels


def parts_of(label: str) -> tuple[str, str]:
    """What stands before the last number, unless it only says "subject"; and that number."""
    if not (match := _NUMBER_LAST.fullmatch(whole(label)[-60:])):
        return "", label.casefold()
    before = folded(match[1])
    return "" if _ANY_SUBJECT.fullmatch(before) else before, match[2]


def match_labels(labels: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Each label's partner among the `known`, where it is the only one for both of them."""
    own, others = set(labels), set(known)
    found = {label: label for label in own & others}
    by_number = defaultdict(list)
    for other in others:
        by_number[parts_of(other)[1]].append(other)
    fits = {
        label: [
            other
            for other in by_number[parts_of(label)[1]]
            if _agree(parts_of(label)[0], parts_of(other)[0])
        ]
        for label in own
    }
    claims = Counter(other for partners in fits.values() for other in partners)
    return found | {
        label: partners[0]
        for label, partners in fits.items()
        if label not in found and len(partners) == 1 and claims[partners[0]] == 1
    }


def _agree(a: str, b: str) -> bool:
    """A-7 is not B-7, but STUDY-01-7 may be 01-7."""
    return a.endswith(b) or b.endswith(a)
