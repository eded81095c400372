"""Which column plays which role."""

import re
from collections.abc import Sequence

from bioeq_report.errors import Faults
from bioeq_report.spec.schema import Spec
from bioeq_report.text import listed, quoted, suggestion

USUAL_NAMES = {
    "subject": ("subject", "subj", "id"),
    "sequence": ("sequence", "seq"),
    "period": ("period", "per"),
    "treatment": ("treatment", "trt"),
}


def folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def find_column(header: Sequence[str], name: str, place: str, faults: Faults) -> int | None:
    found = [i for i, written in enumerate(header) if written.casefold() == name.casefold()]
    if len(found) == 1:
        return found[0]
    if found:
        faults.add("repeated column", place, f"two columns are named {quoted(name)}. Rename one.")
    else:
        hint = suggestion(name, header) or f" The columns are {listed(header, most=20)}."
        faults.add("no such column", place, f"there is no column {quoted(name)}.{hint}")
    return None


def find_roles(spec: Spec, header: Sequence[str], place: str, faults: Faults) -> dict[str, int]:
    roles = {}
    for role, usual in USUAL_NAMES.items():
        name = getattr(spec.data.columns, role) or next(
            (written for written in header if folded(written) in usual), None
        )
        if name and (column := find_column(header, name, place, faults)) is not None:
            roles[role] = column
    for role in ("subject", "treatment"):
        if role not in roles and not (role == "treatment" and "sequence" in roles):
            faults.add(
                "no such column",
                place,
                f"no column holds the {role}. Name it with data: {{columns: {{{role}: ...}}}}.",
            )
    return roles
