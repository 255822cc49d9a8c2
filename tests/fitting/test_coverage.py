"""A short version of benchmarks/intervals.py, for its harder case: correlated noise.

Of 100 intervals with 95 % coverage, fewer than 87 hold the truth once in 2,000 tries.
These are the profiles' intervals. The benchmark takes the posterior's, of the same likelihood.
"""

from itertools import accumulate

import numpy as np
from known_truths import trial


def covered(correlation, **options):
    """For each of 20 cells in turn, which of its five intervals hold the truth."""
    return (trial(seed, correlation, sample=False, **options).covered for seed in range(20))


def test_intervals_hold_the_truth():
    assert np.mean(list(covered(0.8))) >= 0.87


def test_taking_correlated_noise_as_independent_does_not():
    """Coverage is below 80 % once 21 of the 100 have missed, whatever the other cells give."""
    misses = accumulate(5 - sum(each) for each in covered(0.8, noise="independent"))
    assert any(count > 20 for count in misses)
