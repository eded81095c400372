"""Checks across keys: settings that contradict each other or could have no effect."""

from collections.abc import Callable, Iterator

from bioeq_report.spec.document import KeyPath
from bioeq_report.spec.schema import Spec
from bioeq_report.text import listed

Findings = Iterator[tuple[KeyPath, str]]
Rule = Callable[[Spec], Findings]
RULES: list[tuple[Rule, frozenset[str]]] = []


def rule(*reads: str) -> Callable[[Rule], Rule]:
    """Register a check. It is skipped when a key that it reads is itself at fault."""

    def register(check: Rule) -> Rule:
        RULES.append((check, frozenset(reads)))
        return check

    return register


@rule("design", "model")
def _model_fits_design(spec: Spec) -> Findings:
    allowed = {"parallel": ("welch", "pooled")}.get(spec.layout.family, ("fixed", "random-subject"))
    if spec.model not in allowed:
        yield (
            ("model",),
            f"{spec.model} does not apply to a {spec.design} design. Use {listed(allowed, 'or')}.",
        )


@rule("design", "missing")
def _missing_fits_design(spec: Spec) -> Findings:
    if spec.layout.family == "parallel" and spec.missing != "complete-case":
        yield (
            ("missing",),
            "this can have no effect in a parallel design, where each subject has one value. "
            "Remove it.",
        )


@rule("design", "missing", "model")
def _max_likelihood_stands_alone(spec: Spec) -> Findings:
    if spec.missing != "max-likelihood" or spec.design == "parallel":
        return
    if spec.design != "2x2":
        yield (
            ("missing",),
            "max-likelihood is for a 2x2 design only. Use all-available with model: "
            "random-subject.",
        )
    elif spec.model != "fixed":
        yield (
            ("model",),
            "missing: max-likelihood has its own model. Remove this key, or use missing: "
            "all-available.",
        )


@rule("model", "df_method")
def _df_method_has_a_model(spec: Spec) -> Findings:
    if spec.df_method and spec.model != "random-subject":
        yield ("df_method",), "this has no effect without model: random-subject. Remove it."


@rule("design", "decide_by")
def _deciding_test_exists(spec: Spec) -> Findings:
    if spec.decide_by == "75-75" and spec.design == "parallel":
        yield (
            ("decide_by",),
            "75-75 needs each subject's own ratio, which parallel groups lack. Use tost.",
        )


@rule("design", "treatments")
def _treatments_fit_design(spec: Spec) -> Findings:
    treatments = spec.treatments
    test, reference = (
        [label.casefold() for label in side] for side in (treatments.test, treatments.reference)
    )
    if len(set(test)) < len(test) or len(set(reference)) < len(reference):
        yield ("treatments",), "a label is listed twice. Remove one."
    elif test == reference[:1] == reference or len({*test, *reference}) < len(treatments.labels):
        yield ("treatments",), "test and reference have the same label. Give each its own."
    elif spec.layout.treatments and len(treatments.labels) > spec.layout.treatments:
        yield (
            ("treatments",),
            f"a {spec.design} design has {spec.layout.treatments} products, but "
            f"{len(treatments.labels)} are listed. Correct the list or the design.",
        )


@rule("endpoints")
def _endpoints_are_distinct(spec: Spec) -> Findings:
    seen = set()
    for i, entry in enumerate(spec.endpoints):
        if entry.name.casefold() in seen:
            yield (
                ("endpoints", i),
                f"{entry.name} is listed twice. To analyse one column in two ways, give the "
                "second endpoint another name and a column key.",
            )
        seen.add(entry.name.casefold())


@rule("design", "exclude")
def _exclusions_are_distinct(spec: Spec) -> Findings:
    seen = set()
    for i, exclusion in enumerate(spec.exclude):
        target = exclusion.model_dump_json(exclude={"reason"})
        if target in seen:
            yield ("exclude", i), "this repeats an earlier exclusion. Join their reasons in one."
        seen.add(target)
