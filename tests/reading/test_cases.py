"""Files that could be misread, and ordinary ones. The right values were computed in R."""

import numpy as np
import pandas as pd
import pytest

from bioeq_report import InputError
from tests.support import (
    CASES,
    case,
    cli,
    close,
    draft_and_run,
    one,
    percent,
    printed,
    printed_in,
    reference_frame,
    reference_path,
    refusal,
    run_study,
    theophylline,
)

AREA, PEAK = (97.16, 88.98, 106.10), (95.82, 86.70, 105.90)


def drafted(name, folder, *more):
    files = sorted(path for path in (CASES / name).iterdir() if path.suffix != ".yaml")
    results, said = draft_and_run(folder, *files, *more)
    return printed_in(results), said, results


def test_logarithms_are_not_logged_again(tmp_path):
    expected = [(70.12, 64.21, 76.57), (69.15, 62.56, 76.43)]
    assert list(drafted("already-logged", tmp_path)[0].values()) == expected
    table = pd.read_csv(CASES / "already-logged" / "data.csv")
    as_they_are = {
        "name": "lnAUC",
        "transform": "none",
        "limits": {"difference": [-0.2231, 0.2231]},
    }
    assert np.exp(one(table, endpoint=as_they_are).difference_ci) == close(
        one(table, endpoint="lnAUC").ci
    )
    for name, values in (("LN_AUC", table.lnAUC), ("log10 Cmax", table.lnAUC / np.log(10))):
        assert printed(one(table.assign(**{name: values}), endpoint=name)) == expected[0]


def test_a_bare_log_is_asked_about_unless_its_twin_proves_it(tmp_path):
    table = theophylline().assign(logPK=lambda f: np.log10(f.pop("AUC")).round(6))
    table = table.drop(columns="AUC", errors="ignore")
    assert "logged: ln, log10 or no" in refusal(tmp_path, table, endpoints=["logPK"])
    assert "--logged log10" in cli("init", tmp_path / "data.csv", "-o", tmp_path / "x").err
    right = (100.19, 92.52, 108.50)
    assert printed_in(draft_and_run(tmp_path, tmp_path / "data.csv", "--logged", "log10")[0]) == {
        "PK": right
    }
    assert printed(one(table.assign(PK=theophylline().AUC), endpoint="logPK")) == right
    misnamed = theophylline().rename(columns={"AUC": "lnAUC"})
    assert "do not fit" in refusal(tmp_path, misnamed, endpoints=["lnAUC"])
    assert printed(one(misnamed, endpoint={"name": "lnAUC", "logged": "no"})) == right


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("OCC", [1, 2]),
        ("Occasion", ["I", "II"]),
        ("Visit", ["Visit 2", "Visit 4"]),
        ("Date", ["2026-01-30", "2026-02-06"]),
    ],
)
def test_a_period_under_another_name(tmp_path, name, labels):
    table = pd.read_csv(CASES / "occ-is-the-period" / "data.csv")
    table[name] = table.pop("OCC").map(dict(enumerate(labels, 1)))
    table.to_csv(tmp_path / "pk.csv", index=False)
    results, said = draft_and_run(tmp_path, tmp_path / "pk.csv")
    found = printed_in(results)
    assert (results["design"], found["AUC0-t"], found["Cmax"]) == (
        "2x2",
        (81.40, 76.86, 86.21),
        (81.90, 76.81, 87.32),
    )
    assert f"{name} is read as the period" in said


def test_a_column_that_may_be_the_period_is_asked_about(tmp_path):
    table = theophylline().drop(columns="sequence")
    table["Visit"] = table.pop("period").map({1: "spring", 2: "autumn"})
    said = refusal(tmp_path, table, design="paired")
    assert "columns: {period" in said and "ignore: [Visit]" in said
    assert one(table, "paired", ignore=["Visit"]).n == 18


@pytest.mark.parametrize(
    ("name", "marks"),
    [("BLQ", [0, 1]), ("CENS", [0.0, 1.0]), ("Below LOQ", ["N", "Y"]), ("Comment", ["", "<LLOQ"])],
)
def test_flagged_rows_are_below_the_limit(name, marks):
    table = pd.read_csv(CASES / "blq-flag-column" / "data.csv")
    table[name] = table.pop("BLQ").map(dict(enumerate(marks)))
    assert printed(one(table, endpoint="AUC0-t", nca={})) == (72.70, 68.76, 76.86)
    assert printed(one(table, endpoint="AUC0-t", nca={}, ignore=[name]))[0] == 83.95


def test_a_limit_from_the_spec_or_a_column():
    table = pd.read_csv(CASES / "blq-flag-column" / "data.csv")
    limit = table.CONC[table.BLQ == 0].min()
    table["CONC"] = table.CONC.mask(table.pop("BLQ") == 1, limit / 2)
    for form, nca in ((table, {"lloq": limit}), (table.assign(LLOQ=limit), {})):
        assert printed(one(form, endpoint="AUC0-t", nca=nca)) == (72.70, 68.76, 76.86)


@pytest.mark.parametrize(
    ("flags", "words"),
    [(lambda f: 1 - f.BLQ, "not the low ones"), (lambda f: -f.BLQ, "neither yes nor no")],
)
def test_a_flag_that_may_mean_something_else_is_asked_about(tmp_path, flags, words):
    table = pd.read_csv(CASES / "blq-flag-column" / "data.csv").assign(BLQ=flags)
    assert words in refusal(tmp_path, table, nca={}, endpoints=["Cmax"])


def test_times_since_the_first_dose(tmp_path):
    name, right = "time-since-first-dose", (75.59, 71.56, 79.85)
    with pytest.raises(InputError, match="dose_time: 72"):
        case(name, tmp_path)
    assert (
        printed(case(name, tmp_path, nca={"tau": 12, "dose_time": 72}).results.comparisons[0])
        == right
    )
    assert "--dose-time 72 --tau 12" in cli("init", CASES / name / "data.csv", "-o", tmp_path).err
    assert drafted(name, tmp_path, "--dose-time", 72, "--tau", 12)[0]["AUC0-tau"] == right


@pytest.mark.parametrize("text", ["< 0.500 ng/mL", "BLLOQ", "LTLOQ", "NQ", "BELOW LLOQ", "BLQ"])
@pytest.mark.parametrize("dropped", [[], ["PARAMCD"]])
def test_the_laboratorys_words_beside_an_imputed_value(text, dropped):
    table = pd.read_csv(CASES / "adpc-below-limit-text" / "d.csv").replace("< 0.500 ng/mL", text)
    assert (
        round(100 * one(table.drop(columns=dropped), endpoint="AUC0-t", nca={}).ratio, 3) == 98.552
    )


def test_other_words_are_asked_about(tmp_path):
    table = pd.read_csv(CASES / "adpc-below-limit-text" / "d.csv").replace("< 0.500 ng/mL", "trace")
    assert "nca.blq_values" in refusal(tmp_path, table, nca={}, endpoints=["AUC0-t"])
    assert (
        round(100 * one(table, endpoint="AUC0-t", nca={"blq_values": ["trace"]}).ratio, 3) == 98.552
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("xlsx-uncalculated", "row 5: conc .* formula without a value"),
        ("xpt-cut-short", "cut short"),
    ],
)
def test_damaged_files_are_refused(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        case(name, tmp_path)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("xls-uncalculated", "row 2: a formula"),
        ("adam-flags", "NCAXFN flags"),
        ("xlsx-hidden-rows", "rows 2 and 3: hidden"),
    ],
)
def test_doubtful_files_draw_a_warning(tmp_path, name, words):
    assert words in case(name, tmp_path).warnings[0]


@pytest.mark.parametrize(
    ("name", "marks"), [("PKSUMXFN", [None, 1]), ("PKFL", ["Y", "N"]), ("ANL01FL", ["Y", ""])]
)
def test_so_does_each_flag(tmp_path, name, marks):
    table = theophylline().assign(**{name: lambda f: [marks[s == 1] for s in f.subject]})
    assert f"{name} " in run_study(tmp_path, table).warnings[0]
    assert run_study(tmp_path, table[table.subject > 1], agency="none").warnings == ()


@pytest.mark.parametrize(
    "name",
    [
        "randomisation-apart",
        "sheet-per-product",
        "nonmem-table",
        "time-across-periods",
        "negative-concentrations",
    ],
)
def test_ordinary_files_with_their_specs(tmp_path, name):
    assert list(map(printed, case(name, tmp_path).results.comparisons)) == [AREA, PEAK]


@pytest.mark.parametrize(
    "name",
    [
        "randomisation-apart",
        "sheet-per-product",
        "fda-wide",
        "nonmem-events",
        "time-across-periods",
        "negative-concentrations",
        "grp-is-the-sequence",
        "twin-unused-columns",
    ],
)
def test_ordinary_files_run_from_their_drafts(tmp_path, name):
    found, said, _ = drafted(name, tmp_path)
    assert {AREA, PEAK} <= set(found.values())
    assert "more than one group" not in said


def test_more_drafts(tmp_path):
    assert (
        drafted("nonmem-table", tmp_path / "a", "--test", 2, "--reference", 1)[0]["AUC0-t"] == AREA
    )
    assert list(drafted("note-beside-table", tmp_path / "b")[0].values()) == [AREA]
    found, _, results = drafted("draft-without-slopes", tmp_path / "c")
    assert found["AUC0-t"] == (96.00, 86.95, 105.99)
    assert "AUC0-inf" not in [c["endpoint"] for c in results["comparisons"]]
    assert printed(case("ods-merged", tmp_path).results.comparisons[0]) == (100.19, 92.52, 108.50)


def test_subjects_across_are_paired_until_a_list_gives_their_orders(tmp_path):
    assert drafted("subjects-across", tmp_path / "a")[2]["design"] == "paired"
    found = drafted(
        "subjects-across", tmp_path / "b", CASES / "randomisation-apart" / "randomisation.csv"
    )[0]
    assert (found["AUC0-t"], found["Cmax"]) == (AREA, PEAK)


def test_a_negative_value_is_shown_whole_and_names_its_key(tmp_path):
    with pytest.raises(InputError, match=r"is -0.0033. .*nca.negative"):
        case("negative-concentrations", tmp_path, nca={})


AS_SAVED = {
    "sdtm_tablet_capsule": ["--test", "TABLET", "--reference", "CAPSULE"],
    "sdtm_food_effect": ["--test", "B", "--reference", "A"],
    "bear_steady_state": ["--tau", 24, "--dose-time", 120, "--data", "sequences: {1: RT, 2: TR}"],
    "be_package_concentrations": [],
    "replicatebe_ds01": [],
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_public_files_as_they_were_saved(tmp_path, name):
    expected = reference_frame("as_saved/expected.csv").query("dataset == @name").fillna("")
    path = reference_path(f"as_saved/{name}{'' if name.startswith('sdtm') else '.csv'}")
    results, _ = draft_and_run(tmp_path, path, *AS_SAVED[name])
    found = {(c["analyte"] or "", c["endpoint"]): c for c in results["comparisons"]}
    assert len(expected)
    for row in expected.itertuples():
        c = found[row.analyte, row.endpoint]
        assert [c["n"], *percent([c["ratio"], *c["ci"]])] == pytest.approx(
            [row.n, row.pe, row.lower, row.upper], abs=1e-6
        )


@pytest.mark.parametrize(
    ("name", "products", "flagged"),
    [("nonmem_replicate", ("2", "1"), 405), ("pumas_two_analytes", ("Capsules", "Solution"), 181)],
)
def test_public_files_with_flags(tmp_path, name, products, flagged):
    path = reference_path(f"as_saved/{name}.csv")
    assert (
        f"--test {products[0]} --reference {products[1]}" in cli("init", path, "-o", tmp_path).err
    )
    draft_and_run(tmp_path, path, "--test", products[0], "--reference", products[1])
    assert f"below the limit: {flagged};" in cli("check", tmp_path / "drafted" / "spec.yaml").out
