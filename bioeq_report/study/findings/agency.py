"""The agency's rules."""

from bioeq_report.agencies.rules import Objection
from bioeq_report.study.findings.model import finding


@finding("few-subjects")
def few_subjects(evaluable: int, least: int, parallel: bool, agency: str) -> str:
    """There are fewer evaluable subjects than the agency's minimum."""
    return (
        f"Fewer than {least} evaluable subjects{' in one arm' if parallel else ''} ({evaluable}): "
        f"{agency} expects at least {least} in a pivotal study."
    )


@finding("few-replicates")
def few_replicates(subjects: int) -> str:
    """A scaled method rests on fewer than 12 subjects who had the reference twice."""
    return (
        f"The reference's variability rests on {subjects} subjects who had it twice; at least 12 "
        "are expected."
    )


@finding("other-test")
def other_test(test: str) -> str:
    """Another test than TOST decides."""
    return (
        f"The verdict is by the test {test}, which is not the regulatory standard: agencies "
        "accept the two one-sided tests."
    )


@finding("stages-unadjusted")
def stages_unadjusted(alpha: float) -> str:
    """Two stages are pooled at an α of 0.05 or more."""
    return f"The stages are pooled at α = {alpha}, which is not adjusted for the interim analysis."


@finding("needless-potency-correction")
def needless_potency_correction() -> str:
    """The corrected analysis decides, though the batches are within 5% of each other."""
    return (
        "The batches' contents are within 5% of each other, where ICH M13A expects no potency "
        "correction."
    )


@finding("method-not-accepted")
def method_not_accepted(objection: Objection, method: str, agency: str) -> str:
    """The agency does not accept the method for this endpoint, or may not."""
    return {
        Objection.NO_SUCH_METHOD: (
            f"ICH M13A has no such method, so the rule of {'FDA' if method == 'rsabe' else 'EMA'} "
            "is used. Set agency to the one that will assess the study."
        ),
        Objection.ANOTHER_AGENCYS: f"{agency} does not accept RSABE, which is FDA's method.",
        Objection.EXPANDED_LIMITS: (
            "FDA does not accept expanded limits; its method is rsabe. EMA's rule is used."
        ),
        Objection.CMAX_ONLY: f"{agency} accepts expanded limits for Cmax only.",
        Objection.AUC_NEEDS_FULL_REPLICATE: (
            f"{agency} accepts expanded limits for AUC only in a four-period full replicate design."
        ),
        Objection.NEEDS_FULL_REPLICATE: (
            f"{agency} asks for a four-period full replicate design for this method."
        ),
        Objection.SCALING_UNCONFIRMED: (
            f"That {agency} accepts expanded limits, with this cap, for an endpoint other than "
            "AUC is unconfirmed."
        ),
        Objection.CRITICAL_DOSE_UNCONFIRMED: (
            f"These limits for critical dose drugs are unconfirmed. Check {agency}'s current "
            "guidance."
        ),
        Objection.NARROWING_UNCONFIRMED: (
            f"That {agency} uses EMA's narrowed limits is unconfirmed. Check its current guidance."
        ),
    }[objection]
