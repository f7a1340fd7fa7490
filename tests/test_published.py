import pytest
from published import COMPARISONS, beams
from published.page import printed


@pytest.mark.parametrize(
    "comparison",
    [
        pytest.param(each, id=each.title, marks=[pytest.mark.slow] * (each.values.__module__ != beams.__name__))
        for each in COMPARISONS
    ],
)
def test_published_values_are_met_and_the_manual_has_them(comparison):
    values = list(comparison.values())
    assert values
    assert [each for each in values if not abs(each.difference) <= each.tolerance] == []
    words, rows = printed(comparison)
    advice = "in the folder tests, run python -m published.page"
    assert words == f"Source: {comparison.source}. {comparison.remark}".strip(), advice
    assert rows == [(each.what, *(pytest.approx(number, 2e-4) for number in each[1:3])) for each in values], advice
