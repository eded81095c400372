"""The fixed-effects crossover model: subject, period and treatment, with type III tests.

Subject effects are absorbed by centring within subject, so the cost is linear in subjects.
A paired study is the case of one sequence and one period code.
"""

import numpy as np

from bioeq_report.stats.arrays import Floats, Ints, indicators, means_by, recode, squares, sums_by
from bioeq_report.stats.model import (
    AnovaTerm,
    Contrast,
    Fit,
    Layout,
    NotEstimable,
    anova_term,
    without_noise,
)

# Design matrices hold small rationals, so true singular values are far above this.
RANK_TOLERANCE = 1e-9


class Projection:
    """Least squares on a design matrix of any rank."""

    def __init__(self, x: Floats) -> None:
        u, s, vt = np.linalg.svd(x, full_matrices=False)
        keep = s > RANK_TOLERANCE
        self.basis: Floats = u[:, keep]
        self.row_space: Floats = vt[keep].T
        self.root: Floats = self.row_space / s[keep]  # root @ root.T is the inverse of X'X
        self.rank = int(keep.sum())

    def coefficients(self, y: Floats) -> Floats:
        return self.root @ (self.basis.T @ y)

    def fitted(self, y: Floats) -> Floats:
        return self.basis @ (self.basis.T @ y)

    def aliased(self, weights: Floats) -> Floats:
        """The part of each combination of coefficients that the data cannot determine."""
        return weights - weights @ self.row_space @ self.row_space.T

    def estimable(self, weights: Floats) -> bool:
        return bool(np.all(np.abs(self.aliased(weights)) < RANK_TOLERANCE))


class WithinSubjects:
    """The regression of `y` on `x` with a fixed effect for every subject."""

    def __init__(self, subject: Ints, x: Floats, y: Floats) -> None:
        self.subject = recode(subject)
        self.counts = np.bincount(self.subject)
        self.x_means, self.y_means = means_by(self.subject, x), means_by(self.subject, y)
        self.x, self.y = x - self.x_means[self.subject], y - self.y_means[self.subject]
        self.projection = Projection(self.x)
        self.coefficients = self.projection.coefficients(self.y)
        self.fitted = self.projection.fitted(self.y)
        self.residuals = self.y - self.fitted
        self.rss = without_noise(squares(self.residuals), y)
        self.df = len(subject) - len(self.counts) - self.projection.rank

    def mean_square(self) -> Floats:
        return self.rss / self.df if self.df else np.full_like(self.rss, np.nan)

    def leverage(self) -> Floats:
        return 1 / self.counts[self.subject] + squares(self.projection.basis.T)

    def test(self, source: str, columns: slice) -> AnovaTerm:
        """The F test of the given columns, adjusted for all the others."""
        reduced = Projection(np.delete(self.x, columns, axis=1))
        ss = squares(self.fitted - reduced.fitted(self.y))
        return anova_term(source, self.projection.rank - reduced.rank, ss, self.df, self.rss)


def effect_columns(layout: Layout) -> tuple[Floats, int]:
    """Period and treatment columns, and the position of the test product's."""
    periods = layout.period_columns()
    return np.hstack([periods, layout.treatment_columns()]), periods.shape[1]


def treatment_estimable(layout: Layout) -> bool:
    """Whether the subjects' own differences can tell the products from the periods."""
    x, test = effect_columns(layout)
    return WithinSubjects(layout.subject, x, x[:, :1]).projection.estimable(
        np.eye(x.shape[1])[test]
    )


def fit_crossover(layout: Layout, y: Floats) -> Fit:
    """Fit every column of `y` (observations × endpoints, no value missing)."""
    x, test = effect_columns(layout)
    within = WithinSubjects(layout.subject, x, y)
    if not within.projection.estimable(np.eye(x.shape[1])[test]):
        raise NotEstimable(
            "treatment cannot be told apart from period: too few subjects had both products, in "
            "different orders and in the same periods"
        )
    estimate = within.coefficients[test]
    mse = within.mean_square()
    se = np.sqrt(mse * np.sum(within.projection.root[test] ** 2))

    cell = recode(layout.cell())
    between = _BetweenSubjects(within, cell, x, y)
    mean_reference = between.reference_mean()
    treatment = within.test("treatment", slice(test, None))
    anova = [
        *between.terms(layout),
        _of_full_df(within.test("period", slice(0, test)), between.effects_df - treatment.df),
        treatment,
        anova_term("residual", within.df, within.rss),
    ]
    return Fit(
        Contrast(estimate, se, np.full_like(estimate, within.df)),
        mean_test=None if mean_reference is None else mean_reference + estimate,
        mean_reference=mean_reference,
        var_within=mse,
        var_between=between.variance(),
        anova=tuple(term for term in anova if term.df),
    )


def group_by_treatment(layout: Layout, y: Floats) -> tuple[AnovaTerm, int]:
    """Whether the treatments' differences vary between groups, and that test's error df."""
    x, _ = effect_columns(layout)
    groups = indicators(layout.group)[:, 1:]
    crossed = np.einsum("it,ig->itg", layout.treatment_columns(), groups).reshape(len(y), -1)
    within = WithinSubjects(layout.subject, np.hstack([x, crossed]), y)
    return within.test("group-by-treatment", slice(x.shape[1], None)), within.df


def _of_full_df(term: AnovaTerm, df: int) -> AnovaTerm:
    """An effect that is partly aliased with another keeps its row and its df, and has no test."""
    return term if term.df == df else anova_term(term.source, df, np.full_like(term.ss, np.nan))


class _BetweenSubjects:
    """Subject effects, averaged in each cell (a sequence within a group)."""

    def __init__(self, within: WithinSubjects, cell: Ints, x: Floats, y: Floats) -> None:
        self.within = within
        self.cell = cell
        cell_of_subject = np.empty_like(within.counts)
        cell_of_subject[within.subject] = cell
        self.x = means_by(cell_of_subject, within.x_means)
        self.means = means_by(cell_of_subject, within.y_means) - self.x @ within.coefficients
        self.own_variance = (
            np.bincount(cell_of_subject, 1 / within.counts) / np.bincount(cell_of_subject) ** 2
        )

        # Subject within cell is what the model gains over one with cell effects only.
        reduced = WithinSubjects(cell, x, y)
        self.df, self.effects_df = reduced.df - within.df, reduced.projection.rank
        self.ss = without_noise(squares(reduced.residuals - within.residuals), y)
        explained = np.sum(within.counts**2 / reduced.counts[cell_of_subject]) + np.sum(
            sums_by(within.subject, reduced.projection.basis) ** 2
        )
        self.unexplained = len(cell) - float(explained)

    def reference_mean(self) -> Floats | None:
        """The least-squares mean, in which every cell weighs the same."""
        if not self.within.projection.estimable(self.x.mean(axis=0)):
            return None
        mean: Floats = self.means.mean(axis=0)
        return mean

    def variance(self) -> Floats | None:
        """The moment estimate of the between-subject variance, which may be negative."""
        if not self.df:
            return None
        return (self.ss - self.df * self.within.mean_square()) / self.unexplained

    def terms(self, layout: Layout) -> list[AnovaTerm]:
        group, sequence = self._effect_coding(layout.group), self._effect_coding(layout.sequence)
        both = np.einsum("cg,cs->cgs", group, sequence).reshape(len(group), -1)
        coded = {"group": group, "sequence": sequence, "sequence-by-group": both}
        mean, dfs = np.ones((len(group), 1)), {}
        earlier = mean
        for source, effect in coded.items():
            dfs[source] = Projection(np.hstack([earlier, effect])).rank - Projection(earlier).rank
            earlier = np.hstack([earlier, effect])
        coded = {source: effect for source, effect in coded.items() if dfs[source]}
        tests = []
        for source, effect in coded.items():
            others = np.hstack([mean, *(x for name, x in coded.items() if name != source)])
            tests.append(_of_full_df(self._test(source, effect, others), dfs[source]))
        return [*tests, anova_term("subject", self.df, self.ss, self.within.df, self.within.rss)]

    def _effect_coding(self, codes: Ints) -> Floats:
        of_cell = np.empty(len(self.means), dtype=np.intp)
        of_cell[self.cell] = recode(codes)
        levels = np.eye(int(of_cell.max()) + 1)[of_cell]
        return levels[:, 1:] - levels[:, :1]

    def _test(self, source: str, effect: Floats, others: Floats) -> AnovaTerm:
        """Test an effect on the cell means against subjects within cells."""
        contrasts = Projection(effect - Projection(others).fitted(effect)).basis
        aliased = Projection(self.within.projection.aliased(contrasts.T @ self.x))
        contrasts = Projection(contrasts - contrasts @ aliased.basis @ aliased.basis.T).basis
        shared = contrasts.T @ self.x @ self.within.projection.root
        covariance = (contrasts.T * self.own_variance) @ contrasts + shared @ shared.T
        values = contrasts.T @ self.means
        ss = np.sum(values * np.linalg.solve(covariance, values), axis=0)
        return anova_term(source, len(values), ss, self.df, self.ss)
