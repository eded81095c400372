"""A design as planning sees it: the standard error and the df that its subjects will give."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bioeq_report.stats.arrays import Floats, Ints
from bioeq_report.stats.model import REFERENCE, TEST, Layout
from bioeq_report.stats.models.crossover import WithinSubjects, effect_columns
from bioeq_report.support.errors import InputError
from bioeq_report.support.text import listed, quoted

# X and Y are other products. In a Williams 4×4 some pairs have one df more; T and R have the fewer.
SEQUENCES = {
    "2x2": "TR|RT",
    "parallel": "T|R",
    "paired": "RT",
    "2x2x3": "TRT|RTR",
    "2x2x4": "TRTR|RTRT",
    "2x3x3": "TRR|RTR|RRT",
    "3x3": "TRX|RXT|XTR",
    "3x6x3": "TRX|RXT|XTR|TXR|RTX|XRT",
    "4x4": "TRYX|RXTY|XYRT|YTXR",
}


@dataclass(frozen=True)
class PlannedDesign:
    """With nᵢ subjects in sequence i, SE² = σ² Σ weightᵢ/nᵢ and df = Σ df_eachᵢ·nᵢ − df_lost."""

    name: str
    sequences: tuple[str, ...]
    weights: Floats
    df_each: Floats
    df_lost: int

    def allocate(self, n: Ints) -> Ints:
        """As evenly as can be. The last axis is the sequence."""
        count = len(self.sequences)
        return (n[..., None] + np.arange(count - 1, -1, -1)) // count

    def se_factor(self, sizes: Ints) -> Floats:
        return np.sqrt((1 / sizes) @ self.weights)

    def df(self, sizes: Ints) -> Floats:
        return sizes @ self.df_each - self.df_lost

    def replicates(self, letter: str) -> bool:
        return any(sequence.count(letter) > 1 for sequence in self.sequences)


def layout_of(name: str, sequences: tuple[str, ...], sizes: Ints) -> Layout:
    members = np.repeat(np.arange(len(sequences)), sizes)
    letters = "".join(sequences[i] for i in members)
    subject = np.repeat(np.arange(len(members)), len(sequences[0]))
    period = np.tile(np.arange(1, len(sequences[0]) + 1), len(members)) * (name != "paired")
    treatment = np.array(
        [{"R": REFERENCE, "T": TEST}.get(letter, ord(letter)) for letter in letters]
    )
    return Layout(subject, members[subject], period, treatment, np.zeros_like(subject))


@lru_cache(maxsize=64)
def planned_design(name: str, *, all_arms: bool = False, by_subject: bool = False) -> PlannedDesign:
    """`name` is a design, or sequences such as TRRT|RTTR. `by_subject` has FDA's fewer df."""
    sequences = tuple(SEQUENCES.get(name, name).replace(",", "|").split("|"))
    if name == "parallel":
        return PlannedDesign(name, sequences, np.ones(2), np.ones(2), 2)
    letters = set("".join(sequences))
    if name not in SEQUENCES and not (
        len(set(sequences)) == len(sequences) > 1
        and len(set(map(len, sequences))) == 1
        and all(map(str.isupper, letters))
        and {"T", "R"} <= letters
        and len(name) < 500
    ):
        raise InputError(
            f"The design {quoted(name)} is not known. Use {listed(SEQUENCES, 'or')}; or give "
            f"sequences "
            "of equal length in capital letters, with T and R among them, as in TRRT,RTTR."
        )
    # One subject in each sequence shows what each contributes.
    layout = layout_of(name, sequences, np.ones(len(sequences), dtype=np.intp))
    layout = layout.take((layout.treatment <= TEST) | all_arms)
    x, test = effect_columns(layout)
    fit = WithinSubjects(layout.subject, x, np.eye(len(x)))
    if not fit.projection.estimable(np.eye(x.shape[1])[test]):
        raise InputError(
            f"In the design {name}, T − R cannot be told apart from the period effects. Add a "
            f"sequence."
        )
    weights = np.bincount(layout.sequence, fit.coefficients[test] ** 2, len(sequences)).astype(
        np.float64
    )
    df_each = np.maximum(np.bincount(layout.sequence, minlength=len(sequences)) - 1.0, 0)
    if by_subject:
        both = np.array([{"T", "R"} <= set(sequence) for sequence in sequences], dtype=np.float64)
        return PlannedDesign(name, sequences, weights, both, int(both.sum()))
    return PlannedDesign(name, sequences, weights, df_each, fit.projection.rank)
