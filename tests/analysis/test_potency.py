import pytest

from bioeq_report import analyse
from tests.support import close, one, refusal, simulated


@pytest.mark.parametrize("decides", ["corrected", "uncorrected"])
def test_both_analyses_are_given_and_only_exposures_are_corrected(decides):
    frame = simulated(names=("AUC", "Half-life"))
    potency = {"content": {"T": "94%", "R": 102}, "decides": decides}
    auc, half_life = analyse(
        frame,
        design="2x2",
        endpoints=["AUC", {"name": "Half-life", "role": "secondary"}],
        potency=potency,
    ).comparisons
    (other,) = [s.comparison for s in auc.details.supportive if s.kind == "other-potency"]
    corrected, plain = (auc, other) if decides == "corrected" else (other, auc)
    assert plain.ci == close(one(frame).ci)
    assert (corrected.ratio, corrected.mean_test) == close(
        (plain.ratio * 102 / 94, plain.mean_test / 0.94)
    )
    assert half_life.ci == close(one(frame, endpoint="Half-life").ci)


def test_a_content_must_be_a_percentage_of_each_product(tmp_path):
    assert "content of T and R" in refusal(tmp_path, potency={"content": {"T": 95}})
    assert "potency.content.T" in refusal(tmp_path, potency={"content": {"T": 0.95, "R": 100}})


def test_a_primary_endpoint_is_never_left_uncorrected_by_its_name(tmp_path):
    frame, potency = simulated(names=("AUC", "Cssmax", "Peak")), {"content": {"T": 93, "R": 103}}
    assert "potency.endpoints" in refusal(
        tmp_path, frame, endpoints=["AUC", "Peak"], potency=potency
    )
    endpoint = {"name": "Highest", "column": "Cssmax"}
    assert one(frame, endpoint=endpoint, potency=potency).ratio == close(
        one(frame, endpoint=endpoint).ratio * 103 / 93
    )
