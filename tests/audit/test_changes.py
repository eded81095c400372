import copy
import json

import pytest

from bioeq_report.audit.changes import result_changes
from tests.support import ROOT


@pytest.fixture(scope="module")
def stored():
    run = ROOT / "tests" / "stored_runs" / "examples_1.0.0" / "SIM-CONCENTRATIONS" / "001"
    return json.loads((run / "results.json").read_bytes())


def lists_in(results):
    nca, c = results["nca"], results["comparisons"][0]
    details = c["details"]
    return {
        "name": nca["checks"],
        "time": nca["summaries"],
        "source": c["anova"],
        "kind": details["supportive"],
        "subject": details["observations"],
        "transform": details["residual_checks"],
    }


def test_what_a_later_release_adds_is_no_difference(stored):
    later = copy.deepcopy(stored) | {"findings": [{"code": "new"}], "field": 1}
    for key, entries in lists_in(later).items():
        entries.insert(0, entries[-1] | {key: "new"})
        entries[1]["analyte_code"] = "X"
    assert result_changes(stored, later) == []
    assert result_changes(stored, later, additions=True) != []


@pytest.mark.parametrize("key", ["name", "time", "source", "kind", "subject", "transform"])
def test_an_entry_that_is_gone_is_a_difference(stored, key):
    later = copy.deepcopy(stored)
    del lists_in(later)[key][0]
    assert [(c.before, c.after) for c in result_changes(stored, later)] == [("present", None)]


def test_a_figure_that_moved_is_found_behind_a_new_entry(stored):
    later = copy.deepcopy(stored)
    rows = later["comparisons"][0]["anova"]
    rows[-1]["ss"] *= 1.01
    rows.insert(0, rows[0] | {"source": "new"})
    assert [c.what for c in result_changes(stored, later)] == [
        "comparisons[AUC0-t, T vs R].anova[residual].ss"
    ]
