"""Health Canada."""

from bioeq_report.agencies.limits import STANDARD, Limits
from bioeq_report.agencies.rules import Abel, Agency, Citation, Objection, Ruling, Standing

_STANDARDS = "Health Canada's Comparative Bioavailability Standards of 2018"
_SCALING = Citation(_STANDARDS, Standing.SECONDARY)
_UNCONFIRMED = Citation(_STANDARDS, Standing.UNCONFIRMED)

HEALTH_CANADA = Agency(
    name="Health Canada",
    basis="ICH M13A, for filings after 2025-12-27, and the notice of 2016-04-18 on highly "
    "variable drugs",
    rulings=(
        Ruling("abel", None, _SCALING, kind="auc"),
        Ruling("abel", Objection.SCALING_UNCONFIRMED, _UNCONFIRMED),
        Ruling("rsabe", Objection.ANOTHER_AGENCYS, _SCALING),
        Ruling("nti", Objection.CRITICAL_DOSE_UNCONFIRMED, _UNCONFIRMED),
    ),
    abel=Abel("Health Canada", _SCALING, cap_cv=0.57382),
    nti_limits={"auc": Limits("ratio", 0.9, 1.12), "cmax": STANDARD},
    tables="hc",
)
