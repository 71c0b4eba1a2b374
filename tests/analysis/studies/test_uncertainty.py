"""The fast model, and what is read from it, against formulas."""

import math

import numpy as np
import pytest
from meetpass.analysis.experiments.uncertainty.effects import effect_of, shares_of_variance
from meetpass.analysis.experiments.uncertainty.sampling import evenly, explaining
from meetpass.analysis.experiments.uncertainty.surface import Surface


def scaled(shares):
    return (shares - 0.5) * math.sqrt(12)


def test_the_shares_of_ishigamis_function_are_the_published_ones():
    def ishigami(shares):
        x, y, z = (math.pi * (2 * shares - 1)).T
        return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)

    assert shares_of_variance(ishigami, 3, (0,)) == pytest.approx([0.314, 0.442, 0], abs=0.02)
    draws = evenly(2**15, 3, (0,))
    results = ishigami(draws)[:, None]
    by_groups = [effect_of(column, results).variance[0] / results.var() for column in draws.T]
    assert by_groups == pytest.approx([0.314, 0.442, 0], abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_the_luck_of_the_runs_does_not_widen_the_range(seed):
    draws, many = evenly(128, 3, (seed,)), evenly(4096, 4, (seed, 1))
    noisy = 100 + 10 * draws[:, 0] + np.random.default_rng(seed).normal(0, 3, len(draws))
    surface = Surface(scaled(draws), noisy, 9)
    results = surface.with_misses(surface.mean(scaled(many[:, :3])), many[:, 3])
    assert noisy.std() > 3.7
    assert results.std() == pytest.approx(10 / math.sqrt(12), rel=0.25)


def test_a_model_that_cannot_follow_the_runs_says_so_and_keeps_their_range():
    draws, many = evenly(64, 1, (0,)), evenly(4096, 2, (1,))
    rough = 10 + np.random.default_rng(0).normal(0, 1, 64)
    surface = Surface(scaled(draws), rough, 0)
    assert surface.missed > 0.6
    assert surface.with_misses(surface.mean(scaled(many[:, :1])), many[:, 1]).std() == pytest.approx(1, rel=0.25)


def test_the_worth_of_knowing_and_the_switch_between_two_straight_lines():
    price = evenly(2**14, 1, (0,))[:, 0]
    effect = effect_of(price, np.column_stack([np.full_like(price, 0.6), price]))
    assert effect.worth_knowing == pytest.approx(0.4**2 / 2, abs=0.001)
    assert effect.switch(0) == (pytest.approx(0.6), 1, True)


def test_a_rare_figure_is_explained_in_the_right_share_of_draws():
    found = explaining(evenly(2**15, 2, (0,)), lambda draws: draws.sum(axis=1) / 0.05, (0,))
    assert found.share == pytest.approx(0.05**2 / 2, rel=0.2)
    assert found.draws.mean(axis=0) == pytest.approx([0.05 / 3] * 2, rel=0.1)
