import pytest

from tests.support import cli, close, one, theophylline

MUNK = ("assess", "--estimate", 0.32, "--se", 2.0695, "--df", 19)


def test_summary_figures_give_what_the_data_give():
    c = one(theophylline())
    tests = cli(
        "assess",
        "--estimate",
        c.estimate,
        "--se",
        c.se,
        "--df",
        16,
        "--limits",
        "80-125%",
        "--json",
    ).json
    assert list(tests) == list(c.tests)
    assert tests.pop("75-75")["equivalent"] is None
    assert {n: t["smallest_margin"] for n, t in tests.items()} == close(
        {n: c.tests[n].smallest_margin for n in tests}
    )


@pytest.mark.parametrize(
    ("suffix", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")]
)
def test_the_table_and_the_plot(tmp_path, suffix, start):
    assert "2.911" in cli(*MUNK, "--margin", 3, "--plot", tmp_path / f"r.{suffix}").out
    assert (tmp_path / f"r.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    "rest",
    [
        "",
        "--margin 1 --limits 80-125%",
        "--margin -1",
        "--limits wide",
        "--margin 1 --se 0",
        "--margin 1 --df nan",
        "--margin 1 --alpha 5",
    ],
)
def test_bad_figures_are_refused(rest):
    done = cli(*MUNK, *rest.split())
    assert (done.code, done.out) == (2, "")
    assert done.err.startswith("error: ")
