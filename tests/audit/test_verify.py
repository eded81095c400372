import hashlib
import json
import shutil

import pytest

from tests.support import cli


def test_an_untouched_run_study_and_output_folder_verify(study):
    for path in (study / "002", study, study.parent):
        done = cli("verify", path)
        assert (done.code, "intact" in done.out) == (0, True)


def test_each_altered_added_and_removed_file_is_named(study):
    run = study / "002"
    (run / "results.csv").write_bytes((run / "results.csv").read_bytes() + b" ")
    (run / "inputs" / ".note").write_text("")
    (run / "inputs" / "data.csv").unlink()
    done = cli("verify", run)
    assert done.code == 1
    assert [line.strip() for line in done.out.splitlines()[1:]] == [
        "inputs/.note was added.",
        "inputs/data.csv was removed.",
        "results.csv was altered.",
    ]


def test_a_manifest_rewritten_to_match_is_caught_by_the_log_alone(study, tmp_path):
    run = study / "003"
    (run / "results.json").write_text("{}")
    manifest = json.loads((run / "manifest.json").read_bytes())
    manifest["files"]["results.json"] = hashlib.sha256(b"{}").hexdigest()
    (run / "manifest.json").write_text(json.dumps(manifest))
    done = cli("verify", run)
    assert (done.code, "manifest.json was altered" in done.out) == (1, True)
    moved = cli("verify", shutil.move(run, tmp_path / "moved"))
    assert (moved.code, "could not be checked that the manifest" in moved.out) == (0, True)


@pytest.mark.parametrize(
    "content", [None, b"", b"[]", b'{"manifest_version": 1}', b'{"manifest_version": 9}']
)
def test_a_damaged_manifest_fails_cleanly(study, content):
    path = study / "001" / "manifest.json"
    path.unlink() if content is None else path.write_bytes(content)
    for command in ("verify", "rerun"):
        done = cli(command, study / "001")
        assert (done.code, "manifest.json" in done.out) == (1, True)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (
            lambda a, b, c: [a, b, c.replace(b'"reason":null', b'"reason":"x"')],
            "line 3: the entry was altered",
        ),
        (lambda a, b, c: [a, c], "line 2: the link"),
        (lambda a, b, c: [b, c], "line 1: the link"),
        (lambda a, b, c: [a, c, b], "line 2: the link"),
        (lambda a, b, c: [a, b[:50] + b"\n", c], "line 2: the line is damaged"),
        (lambda a, b, c: [a, b], "no entry for run 3"),
    ],
)
def test_each_break_in_the_log_is_named(study, edit, expected):
    log = study / "audit.jsonl"
    log.write_bytes(b"".join(edit(*log.read_bytes().splitlines(keepends=True))))
    done = cli("verify", study / "003")
    assert (done.code, expected in done.out) == (1, True)


def test_a_deleted_or_renumbered_run_is_found(study):
    shutil.rmtree(study / "001")
    (study / "002").rename(study / "001")
    out = cli("verify", study).out
    assert "named 001, but holds run 2" in out
    assert "Run 2 is in the log, but its folder was removed" in out


def test_a_folder_without_runs_is_bad_input(tmp_path):
    assert [cli(command, tmp_path).code for command in ("verify", "rerun", "log")] == [2, 2, 2]
