from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from uq.reliability.normals import standard_normals


def test_they_are_normal_in_the_middle_and_in_both_tails():
    u = standard_normals(np.random.default_rng(0), 4, 1_000_000)
    edges = np.r_[-np.inf, np.arange(-4.25, 4.3, 0.25), np.inf]
    expected = u.size * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(u, edges)[0], expected).pvalue > 0.01


@pytest.mark.parametrize("rows", [2, 3])
def test_the_rows_are_independent_although_pairs_share_a_radius(rows):
    u = standard_normals(np.random.default_rng(1), rows, 200_001).astype(float)
    assert u.shape == (rows, 200_001)
    correlations = np.corrcoef(np.vstack([u, u**2])) - np.eye(2 * rows)
    assert np.abs(correlations).max() < 4 / 200_000**0.5


def with_bits(word):
    bits = SimpleNamespace(random_raw=lambda count: np.full(count, word, np.uint64))
    return SimpleNamespace(bit_generator=bits, random=np.random.default_rng(2).random)


def test_the_tail_goes_on_beyond_what_32_bits_resolve():
    squares = np.sum(standard_normals(with_bits(0), 2, 10_000).astype(float) ** 2, axis=0)
    assert stats.kstest(squares / 2 - 32 * np.log(2), "expon").pvalue > 0.01


def test_none_is_exactly_zero_where_a_margin_may_divide_by_it():
    u = standard_normals(with_bits(2**64 - 1), 2, 10)
    assert np.all(np.isfinite(u) & (u != 0))
