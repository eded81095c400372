"""Whether a terminal fit is good enough."""

from typing import Literal, NamedTuple

from bioeq_report.nca.curve import Curve
from bioeq_report.spec.nca import Nca, TerminalCriteria
from bioeq_report.stats.tolerance import exceeds, falls_short

# Common practice, and no agency's rule. A fit that misses one of these is queried, and still used.
USUAL = TerminalCriteria(min_r2=0.8, min_span=2, max_extrapolated=0.2)


class Shortfall(NamedTuple):
    measure: Literal["r2", "span", "extrapolated"]
    value: float
    limit: float


def shortfalls(curve: Curve, criteria: TerminalCriteria, *, single_dose: bool) -> list[Shortfall]:
    fit, found = curve.terminal, []
    if criteria.min_r2 and falls_short(fit.r2_adjusted, criteria.min_r2):
        found.append(Shortfall("r2", fit.r2_adjusted, criteria.min_r2))
    if criteria.min_span and falls_short(fit.span, criteria.min_span):
        found.append(Shortfall("span", fit.span, criteria.min_span))
    most = criteria.max_extrapolated
    if most and single_dose and exceeds(curve.extrapolated, most):
        found.append(Shortfall("extrapolated", curve.extrapolated, most))
    return found


def queried_by(nca: Nca) -> TerminalCriteria:
    """The spec's own criteria take the place of the usual ones."""
    return USUAL.model_copy(
        update=nca.terminal.model_dump(exclude_none=True) if nca.terminal else {}
    )
