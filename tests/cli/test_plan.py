import pytest

from tests.support import cli, pdf_text, run_study, simulated


def plan(text, *more):
    return cli("plan", *text.split(), *more)


def test_a_sample_size_and_its_power():
    found = plan("--design 2x2 --cv 30% --ratio 0.95 --power 80% --dropouts 10% --json").json
    assert (found["n"], round(found["power"], 4), found["n_dosed"]) == (
        40,
        0.8158,
        46,
    )  # as PowerTOST
    assert plan("--cv 0.3 --ratio 95% --n 20,20 --json").json["power"] == found["power"]
    assert plan("--cv 0.3 --n 45 --dropouts 0.1 --json").json["n"] == 40


def test_phillips_table_with_the_old_size_and_a_flag_under_twelve():
    done = plan("--cv 10% --ratio 1 --power 0.8 --transform none --any-n --json")
    assert (done.json["n"], done.json["anova_n"]) == (7, 7)
    assert "under the 12" in done.err


def test_the_cv_from_a_run_or_from_its_interval(theophylline_run):
    c = theophylline_run.results.comparisons[0]
    for source in (
        ("--cv-from-run", theophylline_run.folder),
        ("--cv-from-ci", f"{c.ci[0]},{c.ci[1]}", "--ci-n", 18),
    ):
        assert plan("--power 0.8 --json", *source).json["assumptions"]["cv"] == pytest.approx(
            c.cv_within
        )


def test_another_test_has_its_own_power_and_level():
    tost, other = (
        plan(f"--cv 0.4 --ratio 1 --n 12 --test {test} --json").json
        for test in ("tost", "anderson-hauck")
    )
    assert other["power"] > tost["power"]
    assert other["true_level"] > 0.05


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("--cv 0.3 --power 0.8 --dropouts 0.1", "40 evaluable subjects give a power of 81.58%"),
        (
            "--design 2x2x4 --cv 0.4 --ratio 0.9 --power 0.8 --method abel --studies 20000",
            "Monte Carlo standard error",
        ),
    ],
)
def test_the_pdf(tmp_path, text, words):
    assert plan(text, "-o", tmp_path / "plan.pdf").code == 0
    found = pdf_text(tmp_path / "plan.pdf")
    assert all(
        part in found for part in (words, "If one assumption is wrong", "Power against the number")
    )


@pytest.mark.parametrize(
    "text",
    [
        "--cv 0.3",
        "--cv 30 --power 0.8",
        "--cv 0.3 --power 80",
        "--cv 0.3 --ratio 1.25 --power 0.8",
        "--cv 0.3 --n 2",
        "--cv 0.3 --n 8,8,8",
        "--cv 0.3 --n 24 --design replicate",
        "--cv 0.3 --n 24 --method abel",
        "--cv 0.3 --n 24 --arms all-in-one",
        "--cv 0.3 --n 4 --test unbiased",
        "--cv 0.05 --ratio 0.9 --power 0.8 --method nti --design 2x2x4",
        "--cv-from-run nowhere --n 24",
    ],
)
def test_bad_questions_are_refused(text):
    done = plan(text)
    assert (done.code, done.out, done.err[:7]) == (2, "", "error: ")


def test_an_unscaled_plan_pools_both_products_cvs(tmp_path):
    frame = simulated(("TRTR", "RTRT"), 12, sw={"T": 0.45, "R": 0.15})
    done = run_study(tmp_path, frame, design="2x2x4", agency="fda", tests=["tost"])
    c = done.results.comparisons[0]
    cv = plan("--power 0.8 --json --cv-from-run", done.folder).json["assumptions"]["cv"]
    assert (1 + cv**2) ** 2 == pytest.approx((1 + c.cv_wt**2) * (1 + c.cv_wr**2))
