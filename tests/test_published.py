import pytest
from published import COMPARISONS, design, peel, plates  # noqa: F401


@pytest.mark.parametrize("comparison", COMPARISONS, ids=[each.title for each in COMPARISONS])
def test_published_values(comparison):
    values = list(comparison.values())
    assert values
    assert [each for each in values if not abs(each.difference) <= each.tolerance] == []
