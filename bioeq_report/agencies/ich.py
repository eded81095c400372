"""ICH M13A. It leaves scaling and narrow indices to M13C, so EMA's figures stand in for those."""

from bioeq_report.agencies.ema import EMA
from bioeq_report.agencies.rules import Agency, Citation, Objection, Ruling, Standing

_M13A = Citation("ICH M13A", Standing.SECONDARY)

ICH = Agency(
    name="ICH",
    basis="guideline M13A, adopted on 2024-07-23",
    rulings=tuple(Ruling(m, Objection.NO_SUCH_METHOD, _M13A) for m in ("abel", "rsabe", "nti")),
    abel=EMA.abel,
    nti_limits=EMA.nti_limits,
)
