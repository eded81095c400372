import pytest

from bioeq_report import InputError
from bioeq_report.spec.load import load_spec

BASE = "study: {id: S1}\ndesign: 2x2\ndata: {file: d.csv}\nendpoints: [AUC]\n"


def load(text):
    return load_spec("s.yaml", text.encode()).spec


def faults(text):
    with pytest.raises(InputError) as error:
        load(text)
    return error.value.faults


def test_scalars_stay_as_typed():
    spec = load(BASE.replace("S1", "007") + "treatments: {test: NO, reference: 1.10}\n")
    assert (spec.study.id, spec.treatments.labels) == ("007", ("NO", "1.10"))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("alhpa: 0.05", "alhpa: unknown key. Did you mean alpha?"),
        ("design: paired", "design: the key repeats line 2"),
        ("alpha: 5", "alpha:"),
        ("alpha:", "alpha: there is no value"),
        ("missing: complete", "Did you mean complete-case?"),
        ("model: welch", "model: welch does not apply"),
        ("spec_version: 2", "spec_version:"),
        ("exclude: [{subject: 7}]", "exclude[1].reason: this key is required"),
        ("treatments: {test: T, reference: t}", "the same label"),
        ("report: {paper: [a4}", "not valid YAML"),
    ],
)
def test_a_fault_has_its_line_and_cause(line, expected):
    (fault,) = faults(BASE + line)
    assert fault.startswith("s.yaml, line 5: ")
    assert expected in fault


def test_all_faults_come_at_once_in_line_order():
    found = faults(BASE.replace("[AUC]", "[AUC, auc]") + "alpha: x\nmodel: pooled\ncolour: red\n")
    assert [fault.split(":")[0] for fault in found] == [f"s.yaml, line {n}" for n in (4, 5, 6, 7)]


def test_a_setting_without_effect_is_refused():
    assert "no effect" in faults(BASE.replace("2x2", "parallel") + "missing: both-products")[0]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("80-125%", [0.8, 1.25]),
        ("90.00-111.11%", [0.9, 1.1111]),
        ("±20%", [0.8, 1.2]),
        ("[0.8, 1.25]", [0.8, 1.25]),
        ("{difference: [-20, 15]}", {"difference": [-20, 15]}),
    ],
)
def test_limits(written, expected):
    spec = load(BASE.replace("[AUC]", f"[{{name: AUC, limits: {written}}}]"))
    assert spec.endpoints[0].limits.as_written() == expected


@pytest.mark.parametrize(
    "written", ["125-80%", "[80, 125]", "±120%", "{difference: [1, 2]}", "wide"]
)
def test_impossible_limits_are_refused(written):
    assert "limits" in faults(BASE.replace("[AUC]", f"[{{name: AUC, limits: {written}}}]"))[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    text = BASE.replace("[AUC]", "[{name: AUC, limits: ±20%, unit: µg·h/L}]")
    assert load_spec("s.yaml", text.replace("\n", end).encode(encoding)).spec == load(text)


def test_a_spec_can_name_its_code_page():
    content = f"# encoding: cp1251\n{BASE.replace('S1', 'БЭ-1')}".encode("cp1251")
    assert load_spec("s.yaml", content).spec.study.id == "БЭ-1"


def test_aliases_work_until_they_multiply():
    spec = load(BASE.replace("[AUC]", "[&a {name: AUC, role: secondary}, {<<: *a, name: Cmax}]"))
    assert [(e.name, e.role) for e in spec.endpoints] == [
        ("AUC", "secondary"),
        ("Cmax", "secondary"),
    ]
    bomb = "a0: &a0 x\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(30))
    for text in (bomb, "[" * 50 + "]" * 50, "#" * 2**21):
        assert "past the limit" in faults(text)[0]
    assert "no anchor" in faults("a: &a [*a]")[0]
