"""The rules of SS3's growth, in combinations for which there is no printed output."""

import numpy as np
import pytest
import yaml
from helpers.ss3_files import FEMALE, parameters
from references.ss3_growth import SlowGrowth, random_parameters
from scipy.stats import norm

from wacli.ss3.growth.prediction import predict, selected_by
from wacli.ss3.growth.selectivity import selectivity_at_length
from wacli.ss3.inputs.parameter_file import read_parameter_file


@pytest.fixture
def predicted(save):
    return lambda text: predict(read_parameter_file(str(save("growth.yaml", text))))


def lengths_of(prediction):
    """By (year, season, sub-season, age)."""
    return prediction.groups[0].length[:, :, :, 0]


@pytest.mark.parametrize("varying", [False, True])
def test_random_models_agree_with_the_slow_reference(predicted, varying):
    for seed in range(60):
        params = random_parameters(seed, varying)
        found = lengths_of(predicted(yaml.safe_dump(params)))
        np.testing.assert_allclose(found, SlowGrowth(params).lengths(), 1e-9, err_msg=f"{seed=}")


def test_no_cohort_shrinks_below_the_plus_group(predicted):
    above_the_asymptote = 0
    for seed in range(100, 180):
        params = random_parameters(seed, varying=True)
        lengths = lengths_of(predicted(yaml.safe_dump(params)))
        if params["growth_model"] == 2:
            # SS3 leaves the cohort multiplier out of the middle of the season that passes A1.
            lengths = lengths[:, :, :1]
        for born in range(-7, 8):
            life = [
                lengths[born + age, ..., age].ravel() for age in range(8) if 0 <= born + age < 8
            ]
            # The smooth switch lets through 0.0014 cm at most.
            assert np.diff(np.concatenate(life)).min(initial=0) > -0.0015, f"{seed=}, {born=}"
        l2 = params["growth"][0]["L2"][2008]
        above_the_asymptote += params["A2"] == 999 and lengths[-1, 0, 0, :-1].max() > l2
    assert above_the_asymptote >= 5  # so the guard was needed


def test_constant_von_bertalanffy_growth_has_a_closed_form(predicted):
    text = parameters(season_months=[2, 7, 3], subseasons=4, settlements={"month": 5.5}, A1=1.3)
    starts = np.array([0, 2, 9])[:, None] + np.outer([2, 7, 3], np.arange(4) / 4)
    age = np.maximum(np.arange(10) + (starts[..., None] - 4.5) / 12, 0)
    l_inf = 22 + 53 / (1 - np.exp(-0.2 * 7.7))
    curve = l_inf + (22 - l_inf) * np.exp(-0.2 * (age - 1.3))
    expected = np.where(age < 1.3, 4 + 18 * age / 1.3, curve)
    np.testing.assert_allclose(lengths_of(predicted(text))[-1, ..., :-1], expected)


def test_a_first_edge_of_zero_is_moved_up(predicted):
    prediction = predicted(parameters(length_bins={"first": 0, "last": 110, "width": 2}))
    assert lengths_of(prediction)[0, 0, 0, 0] == 0.001
    assert prediction.model.bins.midpoints[[0, 1, -1]].tolist() == pytest.approx([1.0005, 3, 111])


def test_the_cv_is_fixed_in_the_first_year_and_weight_changes_at_once(predicted):
    changes = {"L2": {2001: 75, 2003: 90}, "wl_a": {2001: 8e-6, 2002: 4e-6}}
    (group,) = predicted(parameters(changes)).groups
    cv = group.sd / group.length
    np.testing.assert_allclose(cv[-1], cv[0])
    assert (group.length[-1, ..., 2:] > group.length[0, ..., 2:]).all()
    np.testing.assert_allclose(group.weight[1], group.weight[0] / 2)


def test_the_last_settlement_lends_its_cv_to_the_others(predicted):
    text = parameters({"K": {2001: 0.2, 2004: 0.3}}, settlements=[{"month": 1}, {"month": 7}])
    first, last = (group.sd / group.length for group in predicted(text).groups)
    assert not np.allclose(first[0, 0, 0], last[0, 0, 0])
    np.testing.assert_allclose(first[1, 0, 0], last[0, 0, 0])
    np.testing.assert_allclose(first[1, 0, 1], first[0, 0, 1])
    np.testing.assert_allclose(first[3:], last[3:])


def test_platoons_are_offset_from_each_settlements_own_curve(predicted):
    changes = {"settlements": [{"month": 1}, {"month": 7}], "end_year": 2001, "sd_add": 0.1}
    whole = predicted(parameters(**changes)).groups
    split = predicted(parameters(**changes, platoons={"n": 5, "sd_ratio": 0.75})).groups
    for one, five in zip(whole, split, strict=True):
        np.testing.assert_allclose(five.length, one.length + 0.8 * one.sd * np.c_[-2:3])
        np.testing.assert_allclose(five.sd[..., :1, :], 0.6 * one.sd)


def test_seasonal_effects_on_weight(predicted):
    effects = {"seasonal_wl_a": [0, 0.1], "seasonal_wl_b": [0, -0.05]}
    (group,) = predicted(parameters(effects, season_months=[6, 6])).groups
    below = norm.cdf(np.arange(6, 111, 2), group.length[0, 1, 0, 0, 4], group.sd[0, 1, 0, 0, 4])
    weights = 8e-6 * np.exp(0.1) * np.arange(5, 112, 2) ** (3.1 * np.exp(-0.05))
    assert group.weight[0, 1, 0, 0, 4] == pytest.approx(np.diff([0, *below, 1]) @ weights)


def test_the_ends_of_the_double_normal(predicted):
    def curve(initial, final):
        params = [50, -1.5, 5, 5.5, initial, final]
        fleet = {"pattern": "double_normal", "params": params, "first_data_bin": 19}
        model = predicted(parameters(selectivity=fleet)).model
        return selectivity_at_length(model.fleets[0], model.bins)[0]

    scaled = curve(-2, 1)  # bin 8, from 0, is the first at or above 19 cm
    assert scaled[[8, -1]] == pytest.approx(1 / (1 + np.exp([2, -1])), rel=1e-6)
    assert scaled[0] == pytest.approx(scaled[8] * (5 / 21) ** 2)
    assert curve(-999, -999)[10] == pytest.approx(np.exp(-(25**2) / np.exp(5)), rel=1e-6)
    by_bin = curve(-1004, -1040)
    assert by_bin[:3].tolist() == [1e-6] * 3 and by_bin[3] > 1e-5
    assert by_bin[38] > by_bin[39] == by_bin[-1]


def test_a_constant_f_starts_in_its_own_equilibrium(predicted):
    prediction = predicted(
        parameters(
            season_months=[4, 8],
            settlements={"month": 8},
            platoons={"n": 3},
            mortality={"M": 0.3, "F": 0.5, "recruits": 100},
        )
    )
    (group,) = prediction.groups
    numbers = group.numbers
    np.testing.assert_allclose(numbers[-1], numbers[0])
    assert not numbers[0, 0, 0, :, 0].any()  # they settle three months into the second season
    assert numbers[0, 1, 0, :, 0] == pytest.approx(np.array([15, 70, 15]) * np.exp(0.3 / 4))
    z = 0.3 + 0.5 * selected_by(prediction.model, group, prediction.model.fleets[0]).share[0]
    yearly = np.exp(-z[0] / 3 - z[1] * 2 / 3)
    np.testing.assert_allclose(numbers[0, 0, 0, :, 5], numbers[0, 0, 0, :, 4] * yearly[:, 4])
    np.testing.assert_allclose(numbers[0, 0, 1], numbers[0, 0, 0] * np.exp(-z[0] / 6))


def test_age_selectivity_scales_the_fishing_mortality(predicted):
    fleet = {"pattern": "none", "at_age": [0, 0, 0.5, *[1] * 8]}
    (group,) = predicted(parameters(selectivity=fleet, mortality={"M": 0.2, "F": 0.4})).groups
    assert -np.diff(np.log(group.numbers[0, 0, 0, 0, :5])) == pytest.approx([0.2, 0.2, 0.4, 0.6])


@pytest.mark.parametrize("months", [[12], [5, 7]])
def test_the_plus_group_is_weighted_by_the_models_own_survivors(predicted, months):
    changes = {"female": {"L2": {2001: 75, 2003: 95}}, "season_months": months}
    mortality = {"M": 0.2, "F_by_year": {2001: 0, 2002: 0.8}}
    (fished,) = predicted(parameters(**changes, mortality=mortality)).groups
    lag = len(months) - 1
    numbers = {2001 + row: fished.numbers[row - lag, -1, 0, 0, -2:].tolist() for row in range(2, 8)}
    given = {"plus_group_numbers": {"sex1_pattern1_settlement1": numbers}}
    (same,) = predicted(parameters(**changes, time_varying=given)).groups
    (other,) = predicted(parameters(**changes)).groups
    np.testing.assert_allclose(fished.length, same.length, rtol=1e-10)
    assert abs(fished.length - other.length).max() > 0.01  # so the numbers matter here


def test_groups_do_not_affect_each_other(predicted):
    male = FEMALE | {"L2": 60, "K": 0.3}
    both = predicted(parameters(growth=[male | {"sex": "male"}, FEMALE])).groups
    assert [group.key for group in both] == [(1, 1, 1), (2, 1, 1)]
    np.testing.assert_array_equal(both[1].weight, predicted(parameters(male)).groups[0].weight)
