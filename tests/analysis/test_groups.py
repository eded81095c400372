import numpy as np
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

from bioeq_report import analyse
from tests.support import (
    close,
    findings_of,
    one,
    percent,
    reference_frame,
    reference_rows,
    refusal,
    simulated,
)


@pytest.mark.parametrize(
    "row", reference_rows("crossover_2x2/expected.csv", lambda r: "group" in r["method"])
)
def test_the_reference_study_in_groups(row):
    c = one(
        reference_frame(f"crossover_2x2/{row['dataset']}.csv"),
        endpoint=row["endpoint"],
        periods_within="group",
    )
    assert [c.se, c.df, *percent(c.ci), c.details.group_by_treatment.p] == close(
        [row[k] for k in ("se", "df", "lower", "upper", "p_group_by_treatment")]
    )


@pytest.mark.parametrize("row", reference_rows("two_stage/expected.csv"))
def test_two_stage_studies(row):
    frame = reference_frame(f"two_stage/{row['dataset']}.csv")
    c = one(
        frame[frame.stage == 1] if row["method"] == "stage1" else frame,
        endpoint="PK",
        periods_within="stage",
        alpha=row["alpha"],
    )
    assert [c.n, c.se, c.df, *percent(c.ci)] == close(
        [row[k] for k in ("n_subjects", "se", "df", "lower", "upper")]
    )
    assert c.details.group_by_treatment is None


def grouped():
    return simulated(sizes=(11, 9)).assign(group=lambda f: f.subject % 3)


def test_effects_between_subjects_match_the_analysis_of_their_means():
    frame = grouped()
    means = (
        frame.assign(y=np.log(frame.AUC))
        .groupby(["subject", "group", "sequence"])
        .y.mean()
        .reset_index()
    )
    expected = anova_lm(smf.ols("y ~ C(group, Sum) * C(sequence, Sum)", means).fit(), typ=3)[
        "PR(>F)"
    ]
    c = one(frame, periods_within="group")
    assert [row.p for row in c.anova[:3]] == close(list(expected[1:4]))
    own = {s.group: s.comparison.ci for s in c.details.supportive if s.kind == "group"}
    assert own["2"] == close(one(frame[frame.group == 2]).ci)


def test_groups_are_never_assumed_but_draw_a_warning(tmp_path):
    result = analyse(grouped(), design="2x2", endpoints=["AUC"])
    assert result.comparisons[0].df == 18
    assert "periods_within: group" in findings_of(result, "no-group-term")[0].text
    assert "has no stage" in refusal(tmp_path, grouped(), periods_within="stage")
    assert "is in groups 1 and 2" in refusal(
        tmp_path, grouped().assign(group=lambda f: f.period), periods_within="group"
    )
