"""How often the limits that `compare` gives a ratio of errors cover it.

    python benchmarks/ratio_limits.py

The last value is set against the mean of three, from ten origins, on simulated series of six ages.
"""

import numpy as np

from wacli.validation.ranking import ratio_limits

SERIES, YEARS, AGES = 3000, 13, 6
# The SDs of a random walk's steps, of noise, and of the steps of a trend that wanders.
KINDS = {
    "noise": (0, 1, 0),
    "a slow walk and noise": (0.3, 1, 0),
    "a walk and noise": (1, 1.5, 0),
    "a walk": (1, 0.3, 0),
    "a walk, noise and a wandering trend": (1, 1, 0.2),
}


def coverage(walk: float, noise: float, trend: float, horizon: int) -> float:
    rng = np.random.default_rng(1)
    common, apart = (
        rng.normal(size=(3, SERIES, YEARS, 1)),
        rng.normal(size=(2, SERIES, YEARS, AGES)),
    )
    logs = walk * (common[0] + apart[0]).cumsum(axis=1) + noise * (common[1] / 2 + apart[1])
    logs += trend * common[2].cumsum(axis=1).cumsum(axis=1)
    errors = np.full((2, SERIES, horizon, YEARS, AGES), np.nan)
    for lead, year in np.argwhere(np.triu(np.ones((horizon, YEARS)), 3)):
        past = logs[:, year - lead - 3 : year - lead]
        errors[:, :, lead, year] = np.stack([past[:, -1], past.mean(axis=1)]) - logs[:, year]
    truth = np.sqrt(np.nansum(errors[0] ** 2) / np.nansum(errors[1] ** 2))
    low, high = np.transpose([ratio_limits(*pair) for pair in zip(*errors, strict=True)])
    return float(np.mean((low < truth) & (truth < high)))


if __name__ == "__main__":
    for name, sds in KINDS.items():
        print(f"{name:<40}{coverage(*sds, 3):.0%} for 3 years ahead, {coverage(*sds, 1):.0%} for 1")
