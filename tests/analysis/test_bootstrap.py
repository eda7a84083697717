import numpy as np
import pytest

from capdo.analysis.bootstrap import estimate, mean, percentile


def coverage(seeds, between, statistic, truth, pooled=False):
    rng, hits = np.random.default_rng(0), 0
    for _ in range(300):
        values = between * rng.normal(size=(seeds, 1)) + rng.normal(size=(seeds, 40))
        found = estimate(values.reshape(1, -1) if pooled else values, statistic, resamples=300)
        hits += found.low <= truth <= found.high
    return hits / 300


@pytest.mark.parametrize(
    ("seeds", "between", "statistic", "truth"),
    [(3, 0, mean, 0), (5, 0.2, mean, 0), (15, 1, mean, 0), (5, 0, percentile(95), 1.645)],
)
def test_intervals_cover_the_truth(seeds, between, statistic, truth):
    assert coverage(seeds, between, statistic, truth) >= 0.9


def test_ignoring_the_seeds_would_not():
    assert coverage(15, 1, mean, 0, pooled=True) < 0.6


def test_the_width_is_that_of_the_standard_error():
    found = estimate(np.random.default_rng(0).normal(size=(1, 2500)))
    assert found.high - found.low == pytest.approx(2 * 1.96 / 50, rel=0.1)


def test_missing_values_are_left_out():
    assert estimate(np.array([[1.0, np.nan, 3.0]])).value == 2
    assert estimate(np.full((2, 2), np.nan)) is None
