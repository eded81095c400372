"""A column with an unusual name that could change the result is never passed over in silence."""

import numpy as np
import pandas as pd
import pytest

from bioeq_report import InputError
from tests.support import cli, close, run_study, simulated

TIMES = (0, 0.5, 1, 2, 4, 8, 12, 24)


def samples():
    rng = np.random.default_rng(4)
    rows = [
        (v.subject, v.sequence, v.period, v.treatment, t, v.AUC * (np.exp(-t / 6) - np.exp(-t)))
        for v in simulated(sizes=4).itertuples()
        for t in TIMES
    ]
    frame = pd.DataFrame(
        rows, columns=["subject", "sequence", "period", "treatment", "Time", "Conc"]
    )
    return frame.round(2), rng.integers(-9, 10, len(frame)) * (frame.Time > 0)


FRAME, MINUTES = samples()
ACTUAL = FRAME.Time + MINUTES / 60


def mean_area(frame, times):
    """The test product's geometric mean, by numpy's trapezoids."""
    own = frame.assign(at=times)[frame.treatment == "T"]
    return np.exp(
        np.mean([np.log(np.trapezoid(p.Conc, p["at"])) for _, p in own.groupby("subject")])
    )


def run(folder, frame, nca=None, **data):
    return run_study(folder, frame, endpoints=["AUC0-t"], nca=nca or {}, data=data, tests=["tost"])


def area(folder, frame, **data):
    return run(folder, frame, **data).results.comparisons[0].mean_test


@pytest.mark.parametrize(
    ("name", "cells", "role"),
    [
        ("Real time (h)", ACTUAL, "time"),
        ("RelActual", ACTUAL, "time"),
        ("Delay (min)", MINUTES, "deviation"),
        ("Early/Late (mins)", MINUTES, "deviation"),
    ],
)
def test_times_under_an_unusual_name_are_asked_about(tmp_path, name, cells, role):
    frame = FRAME.assign(**{name: cells})
    with pytest.raises(InputError, match="would then change the result"):
        run(tmp_path, frame)
    assert area(tmp_path, frame, columns={role: name}) == close(mean_area(FRAME, ACTUAL))
    assert area(tmp_path, frame, ignore=[name]) == close(mean_area(FRAME, FRAME.Time))


def signed(pattern):
    return [f"{'-' * (m < 0)}{pattern.format(abs(m))}" for m in MINUTES]


@pytest.mark.parametrize(
    "columns",
    [
        {"Deviation (hh:mm)": signed("00:{:02}")},
        {"Deviation (hh.mm)": signed("0.{:02}")},
        {"Deviation (mm:ss)": signed("{:02}:00")},
        {"Deviation (sec)": 60 * MINUTES},
        {"Deviation (min)": abs(MINUTES), "Way": np.where(MINUTES < 0, "Early", "Late")},
        {"Actual time (min)": 60 * ACTUAL},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_a_heading_says_how_times_are_written(tmp_path, columns):
    frame = FRAME.assign(**columns).rename(columns={"Time": "Nominal time (h)"})
    assert area(tmp_path, frame) == close(mean_area(FRAME, ACTUAL))


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"Final Conc": FRAME.Conc.where(FRAME.index != 3, 500)}, "could be in"),
        ({"Corrected concentration": FRAME.Conc * 2}, "could be in"),
        ({"Repeat value": np.where(FRAME.index == 3, 500, np.nan)}, "other values for some"),
        ({"Product given": FRAME.treatment.where(FRAME.index > 7, "R")}, "could be in"),
        ({"Deviation": (MINUTES > 5).astype(int)}, "may be a deviation in minutes"),
        ({"Deviation": (MINUTES / 60).round(3)}, "too small for minutes"),
    ],
    ids=lambda value: "".join(value),
)
def test_a_rival_column_stops_the_run_until_it_is_ignored(tmp_path, columns, said):
    with pytest.raises(InputError, match=said):
        run(tmp_path, FRAME.assign(**columns))
    found = area(tmp_path, FRAME.assign(**columns), ignore=list(columns))
    assert found == close(mean_area(FRAME, FRAME.Time))


def test_columns_that_change_nothing_are_not_asked_about(tmp_path):
    harmless = {
        "Final Conc": FRAME.Conc,
        "Predicted conc": FRAME.Conc * 1.1,
        "Repeated": (FRAME.index == 3).astype(int),
        "Product given": FRAME.treatment,
        "First treatment": FRAME.sequence.str[0],
        "Sample": FRAME.index % len(TIMES),
        "Delay (min)": 0,
        "Minutes": 60 * FRAME.Time,
    }
    assert area(tmp_path, FRAME.assign(**harmless)) == close(mean_area(FRAME, FRAME.Time))


def test_sample_numbers_are_not_taken_for_hours(tmp_path):
    frame = FRAME.assign(Timepoint=FRAME.index % len(TIMES)).rename(
        columns={"Time": "Hours post dose"}
    )
    with pytest.raises(InputError, match="may number the samples"):
        run(tmp_path, frame)
    found = area(tmp_path, frame, columns={"nominal_time": "Hours post dose"})
    assert found == close(mean_area(FRAME, FRAME.Time))


@pytest.mark.parametrize(
    ("name", "yes", "no"), [("Qualifier", "<", "="), ("Quantifiable", "N", "Y")]
)
def test_a_sign_or_a_denial_puts_a_value_below_the_limit(tmp_path, name, yes, no):
    last = FRAME.Time == 24
    frame = FRAME.assign(Conc=FRAME.Conc.where(~last, 0.5), **{name: np.where(last, yes, no)})
    assert area(tmp_path, frame) == close(mean_area(FRAME[~last], FRAME.Time[~last]))


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"Run status": np.where(FRAME.index == 3, "Rejected", "Accepted")}, "casts doubt on 1"),
        ({"Dilution factor": np.where(FRAME.index == 3, 5, 1)}, "no value is multiplied"),
    ],
)
def test_remarks_and_factors_draw_a_warning(tmp_path, columns, said):
    assert any(said in text for text in run(tmp_path, FRAME.assign(**columns)).warnings)


def test_a_list_is_not_joined_on_its_row_numbers(tmp_path):
    listed = FRAME[["subject", "sequence"]].drop_duplicates()[::-1]
    listed = listed.rename(columns={"subject": "Subject Code"}).assign(ID=range(1, 9))
    listed.to_csv(tmp_path / "list.csv", index=False)
    blind = FRAME.drop(columns=["sequence", "treatment"])
    with pytest.raises(InputError, match="the subject could be in"):
        run(tmp_path, blind, randomisation="list.csv")
    named = {"file": "list.csv", "columns": {"subject": "Subject Code"}}
    assert area(tmp_path, blind, randomisation=named) == close(mean_area(FRAME, FRAME.Time))


def dosed(tmp_path, **columns):
    doses = FRAME[["subject", "period"]].drop_duplicates().assign(**columns)
    doses.to_csv(tmp_path / "doses.csv", index=False)
    clock = (pd.Timestamp("2026-01-01 20:00") + pd.to_timedelta(ACTUAL, "h")).dt.round("min")
    return FRAME.assign(**{"Sample time": clock.dt.strftime("%H:%M")})


def test_the_planned_time_of_a_dose_does_not_win_over_the_actual_one(tmp_path):
    frame = dosed(tmp_path, **{"Dose time": "19:55", "Actual dose time": "20:00"})
    with pytest.raises(InputError, match='"Dose time" or "Actual dose time"'):
        run(tmp_path, frame, dosing="doses.csv")


def test_am_and_pm_may_have_their_own_column(tmp_path):
    frame = dosed(tmp_path, **{"Dose time": "08:00", "AM/PM": "PM"})
    assert area(tmp_path, frame, dosing="doses.csv") == close(mean_area(FRAME, ACTUAL))


def test_the_product_that_the_clinic_gave_is_checked_against_the_list(tmp_path):
    frame = dosed(tmp_path, **{"Dose time": "20:00", "Product administered": ["R", "T"] * 8})
    with pytest.raises(InputError, match=r"doses\.csv, line 2"):
        run(tmp_path, frame, dosing="doses.csv")


@pytest.mark.parametrize(
    ("name", "log"), [("AUCln", np.log), ("lgAUC", np.log10), ("AUClog10", np.log10)]
)
def test_logarithms_are_known_without_a_break_in_the_name(tmp_path, name, log):
    frame = simulated()
    plain = run_study(tmp_path, frame).results.comparisons[0]
    logged = frame.assign(**{name: log(frame.AUC)}).drop(columns="AUC")
    assert run_study(tmp_path, logged, endpoints=[name]).results.comparisons[0].ci == close(
        plain.ci
    )


@pytest.mark.parametrize("name", ["AUClog", "AUC_log2"])
def test_logarithms_of_no_known_base_are_not_taken_again(tmp_path, name):
    frame = simulated().rename(columns={"AUC": name})
    with pytest.raises(InputError, match="seems to hold logarithms"):
        run_study(tmp_path, frame, endpoints=[name])
    drafted = cli("init", tmp_path / "data.csv", "-o", tmp_path / "new.yaml")
    assert (drafted.code, "seems to hold logarithms" in drafted.err) == (2, True)


def test_a_long_file_may_say_that_its_values_are_logarithms(tmp_path):
    frame = simulated()
    long = frame.assign(Parameter="AUC", Scale="ln", Value=np.log(frame.AUC)).drop(columns="AUC")
    with pytest.raises(InputError, match="values may be logarithms"):
        run_study(tmp_path, long)
    found = run_study(tmp_path, long, endpoint_defaults={"logged": "ln"}).results.comparisons[0]
    assert found.ci == close(run_study(tmp_path, frame).results.comparisons[0].ci)
