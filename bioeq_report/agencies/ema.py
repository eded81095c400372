"""The European Medicines Agency."""

from bioeq_report.agencies.limits import Limits
from bioeq_report.agencies.rules import Abel, Agency, Citation, Objection, Ruling, Standing

_SCALING = Citation("EMA's guideline of 2010, section 4.1.10", Standing.PRIMARY)
_NARROWING = Citation("EMA's guideline of 2010, section 4.1.9", Standing.PRIMARY)

EMA = Agency(
    name="EMA",
    basis="ICH M13A, in force from 2025-01-25, and EMA's guideline of 2010 for what that omits",
    rulings=(
        Ruling("abel", None, _SCALING, kind="cmax"),
        Ruling("abel", Objection.CMAX_ONLY, _SCALING),
        Ruling("rsabe", Objection.ANOTHER_AGENCYS, _SCALING),
        Ruling("nti", None, _NARROWING),
    ),
    abel=Abel("EMA", _SCALING),
    nti_limits={"auc": Limits("ratio", 0.9, 1.1111)},
    tables="ema",
)
