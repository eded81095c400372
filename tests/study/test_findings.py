import json

import pytest

from bioeq_report.study.findings.agency import few_subjects
from bioeq_report.study.findings.model import finding
from tests.support import results_of, run_study, simulated, theophylline


def test_results_json_has_each_warning_and_note_as_a_finding(tmp_path):
    frame = simulated(sizes=4).assign(group=lambda f: f.subject % 2)
    found = json.loads(
        results_of(tmp_path, frame, endpoints=[{"name": "AUC", "transform": "none"}])
    )
    by_code = {f["code"]: f for f in found["findings"]}
    few = by_code["few-subjects"]
    assert (few["endpoint"], few["subject"], few["figures"]["evaluable"]) == ("AUC", None, 8)
    assert by_code["no-group-term"]["endpoint"] is None
    (c,) = found["comparisons"]
    assert c["notes"] == [f["text"] for f in found["findings"] if f["level"] == "note"] != []
    assert [text.removeprefix("AUC: ") for text in found["warnings"]] == [
        f["text"] for f in found["findings"] if f["level"] != "note"
    ]


def test_findings_about_a_files_form_stay_out_of_results_json(tmp_path):
    text = theophylline().assign(Site="Zürich").to_csv(index=False)
    done = run_study(tmp_path, text.encode("cp1252"), tests=["tost"])
    assert "Windows-1252" in done.warnings[0]
    assert (done.folder / "results.json").read_bytes() == results_of(tmp_path, text)


def test_a_code_is_declared_once():
    with pytest.raises(ValueError, match="few-subjects"):
        finding("few-subjects")(few_subjects.sentence)
