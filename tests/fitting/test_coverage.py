"""A short version of benchmarks/intervals.py.

Of 100 intervals with 95 % coverage, fewer than 87 hold the truth once in 2,000 tries.
The chains are cut short, which adds a little noise to the intervals' ends and no bias.
"""

import numpy as np
import pytest
from known_truths import trial


def coverage(correlation, **options):
    return np.mean(
        [trial(seed, correlation, max_steps=260, **options).covered for seed in range(20)]
    )


@pytest.mark.parametrize("correlation", [0.0, 0.8])
def test_intervals_hold_the_truth(correlation):
    assert coverage(correlation) >= 0.87


def test_taking_correlated_noise_as_independent_does_not():
    assert coverage(0.8, noise="independent") < 0.8
