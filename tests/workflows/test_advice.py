"""What `compare` advises follows from its table."""

import numpy as np
import pytest

from wacli.core.matrix import AgeMatrix
from wacli.models.registry import get_model
from wacli.validation.folds import Refit
from wacli.validation.hindcast import Hindcast
from wacli.validation.ranking import rank, ratio_limits

DATA = AgeMatrix(range(2000, 2011), range(2), np.ones((11, 2)))
EVEN, UNEVEN = np.ones(11), np.tile([0.1, 1.41], 6)[:11]


def ranked(failed=(), **errors):
    """Each model misses every cell of a year by its error there, and recent-mean by 1."""
    hindcasts = []
    for name, by_year in {**errors, "recent-mean": EVEN}.items():
        cells = 0.1 * np.outer(by_year, [1, -1])
        refit = Refit(cells, cells, {})
        whole = Refit(cells, cells, {}, "no fit" if name in failed else None)
        by_origin = dict.fromkeys(range(2000, 2010), refit)
        hindcasts.append(Hindcast(get_model(name), DATA, whole, by_origin, [], 1))
    return rank(hindcasts)


@pytest.mark.parametrize(
    ("errors", "model", "words"),
    [
        ({"carryover": 1.41 * UNEVEN}, "recent-mean", "Nothing here speaks for a change"),
        ({"carryover": 0.995 * EVEN}, "recent-mean", "Nothing here speaks for a change"),
        ({"vonb": 0.9 * UNEVEN}, "recent-mean", "too small or too uncertain"),
        (
            {"carryover": EVEN / 2, "failed": ["carryover"]},
            "recent-mean",
            "Not every refit of carry",
        ),
        ({"carryover": 0.9 * UNEVEN}, "carryover", "this table alone does not settle it"),
        (
            {"vonb": 0.7 * EVEN},
            "vonb",
            "Use vonb: its forecast error was 0.70 of recent-mean's (95%",
        ),
        ({"ar1": 0.7 * UNEVEN, "carryover": 0.72 * EVEN}, "carryover", "ar1 scored 0.70"),
        ({"ar1": 0.6 * UNEVEN, "carryover": 0.7 * EVEN}, "ar1", "lead over carryover"),
    ],
)
def test_each_kind_of_result_has_its_advice(errors, model, words):
    ranking = ranked(**errors)
    assert ranking.recommended == model and words in ranking.recommendation


def test_no_loser_is_ever_advised():
    rng = np.random.default_rng(0)
    for _ in range(60):
        ranking = ranked(
            **{name: rng.lognormal(-0.2, 0.5, 11) for name in ("ar1", "carryover", "vonb")}
        )
        ratios = {row["model"]: row["relative"] for row in ranking.rows}
        chosen = ranking.recommended
        assert chosen == "recent-mean" or ratios[chosen] < min(1, 1.05 * min(ratios.values()))


def test_the_limits_of_a_ratio_cover_it():
    """The last value against the mean of three, on a random walk with noise, from ten origins."""
    rng = np.random.default_rng(0)
    common = rng.normal(size=(400, 13, 1)) + rng.normal(size=(400, 13, 6))
    logs = common.cumsum(axis=1) + 1.5 * rng.normal(size=common.shape)
    errors = np.full((2, 400, 3, 13, 6), np.nan)
    for lead, year in np.argwhere(np.triu(np.ones((3, 13)), 3)):
        past = logs[:, year - lead - 3 : year - lead]
        errors[:, :, lead, year] = np.stack([past[:, -1], past.mean(axis=1)]) - logs[:, year]
    truth = np.sqrt(np.nansum(errors[0] ** 2) / np.nansum(errors[1] ** 2))
    low, high = np.transpose([ratio_limits(*pair) for pair in zip(*errors, strict=True)])
    assert 0.88 < np.mean((low < truth) & (truth < high)) < 0.99
