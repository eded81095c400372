import pandas as pd
import pytest

from tests.support import one, refusal, simulated, simulated_parallel, without


def changed(row, **cells):
    frame = simulated().astype(object)
    for column, value in cells.items():
        frame.loc[row, column] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (pd.concat([simulated(), simulated()[2:3]]), "lines 4 and 34: subject 2 has duplicate"),
        (changed(1, sequence="RT"), "lines 2 and 3: subject 1 is in sequences RT and TR"),
        (changed(0, treatment="R"), "line 2: subject 1 is in sequence TR but has treatment R"),
        (changed(3, AUC="12.O"), 'line 5: AUC is "12.O", which is not a number'),
        (changed(3, AUC="inf"), 'line 5: AUC is "inf", which is not a number'),
        (changed(3, period=3), "line 5: subject 2 has period 3"),
        (changed(3, period="x1"), 'line 5: "x1" is not a period'),
        (changed(3, treatment="X"), 'line 5: treatment "X" is not T or R'),
        (changed(3, subject=""), "line 5: the subject is blank"),
        (simulated(("TRT", "RTR")), "contradicts the 2x2 design"),
        (simulated(("TR",)), "a 2x2 design has 2 sequences"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_name_their_rows(tmp_path, frame, expected):
    assert expected in refusal(tmp_path, frame)


def test_all_faults_are_reported_at_once(tmp_path):
    frame = changed(0, treatment="R")
    frame.loc[9, "AUC"] = "high"
    assert len(refusal(tmp_path, frame).splitlines()) == 2


def test_a_crossover_is_not_taken_for_parallel_groups_or_the_reverse(tmp_path):
    assert "contradicts the parallel design" in refusal(tmp_path, simulated(), design="parallel")
    assert "order of treatments" in refusal(tmp_path, simulated_parallel())


@pytest.mark.parametrize("column", ["sequence", "period", "treatment"])
def test_any_one_design_column_is_derived_from_the_others(column):
    frame = without(simulated(), (3, 2))
    assert one(frame.drop(columns=column)) == one(frame)
