"""The sequences found in the data, against what the spec declares."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from bioeq_report.reading.codes import Order, sequence_name
from bioeq_report.spec.schema import Spec
from bioeq_report.support.text import counted, listed


def unfit_sequences(spec: Spec, subjects: Mapping[Order, int]) -> Iterator[tuple[Order, str]]:
    design = spec.layout
    lengths: Counter[int] = Counter()
    for order, n in subjects.items():
        lengths[len(order)] += n
    periods = design.periods or max(sorted(lengths), key=lengths.__getitem__, default=0)
    for order in subjects:
        cause = None
        if design.family in ("2x2", "paired") and not len(order) == len(set(order)) == 2:
            cause = "each subject has both products once"
        elif len(order) != periods:
            cause = f"each sequence has {counted(periods, 'period')}"
        elif design.family == "higher-order" and design.periods and len(set(order)) < periods:
            cause = "each subject has every product once"
        if cause:
            yield (
                order,
                (
                    f"sequence {sequence_name(order)} contradicts the {spec.design} design, "
                    f"in which "
                    f"{cause}. Correct the data or the design."
                ),
            )


def design_fault(spec: Spec, orders: Sequence[Order]) -> str | None:
    design, given = spec.layout, {treatment for order in orders for treatment in order}
    found = f"{counted(len(orders), 'sequence')} ({listed(sorted(map(sequence_name, orders)))})"
    if absent := [label for label in spec.treatments.labels if label not in given]:
        return (
            f"no subject has treatment {listed(absent, 'or')}; the data have "
            f"{listed(sorted(given))}. Correct treatments in the spec."
        )
    if design.sequences and len(orders) != design.sequences:
        cause = f"{design.sequences} sequences"
    elif design.crossover and len(orders) < 2:
        cause = "at least 2 sequences"
    elif design.treatments and len(given) != design.treatments:
        cause = f"{design.treatments} products"
    elif design.family == "higher-order" and len(given) < 3:
        cause = "at least 3 products"
    elif design.family == "replicate" and all(len(set(order)) == len(order) for order in orders):
        cause = "a product that is given twice"
    else:
        return None
    return (
        f"a {spec.design} design has {cause}, but the data have {found}. Correct the data or "
        f"the design."
    )
