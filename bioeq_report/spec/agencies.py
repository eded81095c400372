"""Each agency's rules, as of spec_version 1. docs/agencies.md says how well each is sourced."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from bioeq_report.spec.limits import STANDARD, Limits

AgencyName = Literal["ich", "ema", "fda", "hc", "who", "gcc"]


@dataclass(frozen=True)
class Abel:
    """Above `switch_cv` the limits are exp(±slope·swR), widening no further beyond `cap_cv`."""

    source: str
    switch_cv: float = 0.30
    slope: float = 0.760
    cap_cv: float = 0.50


@dataclass(frozen=True)
class FdaScaling:
    """The criterion is (μT − μR)² − θσ²wR ≤ 0."""

    theta: float
    switch_sd: float = 0.0
    largest_sd_ratio: float | None = None


# FDA, Statistical Approaches to Establishing Bioequivalence (2026), appendices G and F.
RSABE = FdaScaling(theta=(math.log(1.25) / 0.25) ** 2, switch_sd=0.294)
FDA_NTI = FdaScaling(theta=(math.log(1 / 0.9) / 0.10) ** 2, largest_sd_ratio=2.5)
_NARROWED = Limits("ratio", 0.9, 1.1111)


@dataclass(frozen=True)
class Agency:
    """`objections` are by method, or by method and kind of endpoint; "" accepts that kind.

    `nti_limits` are by kind of endpoint, and None where FDA's three criteria apply instead.
    """

    name: str
    basis: str
    objections: dict[str, str]
    nti_limits: dict[str, Limits] | None
    abel: Abel = Abel("EMA")
    minimum_subjects: int = 12
    replicate_model: Literal["fixed", "fda-mixed"] = "fixed"
    tables: Literal["ema", "fda", "hc"] | None = None

    def objection(self, method: str, kind: str) -> str | None:
        text = self.objections.get(f"{method} {kind}", self.objections.get(method))
        return text.format(name=self.name) if text else None

    def narrowed(self, kind: str) -> Limits | None:
        return self.nti_limits.get(kind, self.nti_limits["auc"]) if self.nti_limits else None


_NO_RSABE = "{name} does not accept RSABE, which is FDA's method."
# Guideline CPMP/EWP/QWP/1401/98 Rev. 1, sections 4.1.9 and 4.1.10.
_EMA = Agency(
    "EMA",
    "ICH M13A, in force from 2025-01-25, and EMA's guideline of 2010 for what that omits",
    {"abel": "{name} accepts expanded limits for Cmax only.", "abel cmax": "", "rsabe": _NO_RSABE},
    {"auc": _NARROWED},
    tables="ema",
)
_LEFT_TO_M13C = (
    "ICH M13A has no such method, so the rule of {} is used. Set agency to the one that will "
    "assess the study."
)

AGENCIES: dict[str, Agency] = {
    "ich": Agency(
        "ICH",
        "guideline M13A, adopted on 2024-07-23",
        {
            "abel": _LEFT_TO_M13C.format("EMA"),
            "rsabe": _LEFT_TO_M13C.format("FDA"),
            "nti": _LEFT_TO_M13C.format("EMA"),
        },
        {"auc": _NARROWED},
    ),
    "ema": _EMA,
    "fda": Agency(
        "FDA",
        "ICH M13A, and FDA's Statistical Approaches to Establishing Bioequivalence of May 2026",
        {"abel": "FDA does not accept expanded limits; its method is rsabe. EMA's rule is used."},
        None,
        replicate_model="fda-mixed",
        tables="fda",
    ),
    "hc": Agency(
        "Health Canada",
        "ICH M13A, for filings after 2025-12-27, and the notice of 2016-04-18 on highly "
        "variable drugs",
        {
            "abel": (
                "That {name} accepts expanded limits, with this cap, for an endpoint other than "
                "AUC is unconfirmed."
            ),
            "abel auc": "",
            "rsabe": _NO_RSABE,
            "nti": (
                "These limits for critical dose drugs are unconfirmed. Check {name}'s current "
                "guidance."
            ),
        },
        {"auc": Limits("ratio", 0.9, 1.12), "cmax": STANDARD},
        abel=Abel("Health Canada", cap_cv=0.57382),
        tables="hc",
    ),
    "who": replace(
        _EMA,
        name="WHO",
        basis="EMA's rules, and WHO's notice of 2021-07-02 on scaling AUC",
        objections=_EMA.objections
        | {
            "abel auc": (
                "WHO accepts expanded limits for AUC only in a four-period full replicate design."
            ),
            "abel auc in a four-period full replicate": "",
            "nti": (
                "That WHO uses EMA's narrowed limits is unconfirmed. Check its current guidance."
            ),
        },
    ),
    "gcc": replace(
        _EMA, name="GCC", basis="the GCC guideline, version 3.1 of 2022", minimum_subjects=18
    ),
}
