"""SS3's growth equations one fish at a time: slow, obvious, and sharing no code with wacli."""

from itertools import product
from math import exp

import numpy as np


def random_parameters(seed, varying):
    """An invented model of one sex, with a random mix of the features."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def value(low, high, rising=False):
        if not varying:
            return float(rng.uniform(low, high))
        values = rng.uniform(low, high, 3)
        levels = np.repeat(np.sort(values) if rising else values, [2, 3, 3])
        return dict(zip(range(2001, 2009), levels.tolist(), strict=True))

    kind, months = 1 + seed % 5, pick([12], [12], [10, 2], [3, 4, 5], [3])
    growth = {"L1": value(15, 25, rising=kind == 2), "L2": value(45, 90), "K": value(0.2, 0.6)}
    growth |= {"cv_young": 0.14, "cv_old": 0.07, "wl_a": 8e-6, "wl_b": 3.1}
    params = {
        "start_year": 2001,
        "end_year": 2008,
        "max_age": 8,
        "season_months": months,
        "subseasons": pick(2, 4),
        "length_bins": {"first": 4, "last": 140, "width": 4},
        "settlements": [{"month": 1 if months == [3] else pick(1, 4.2, 11), "age": pick(0, 0, 1)}],
        "growth_model": kind,
        "A1": pick(-0.3, 0, 0.4, 1, 2.3),
        "A2": pick(7, 999),
        "plus_group_code": pick(-999, -998, -997, 0, 0.3),
        "seasonal_K": (rng.uniform(-0.4, 0.4, len(months)) * pick(0, 1)).tolist(),
        "growth": [growth],
    }
    if kind == 2:
        growth["richards_b"] = pick(0.0001, 0.5, 1.6, *([-0.5] * (params["A2"] == 999)))
    if kind > 2:
        params["k_ages"] = [1, 3, 5] if kind == 3 else [5, 3, 0]
        growth["k_multipliers"] = rng.uniform(0.7, 1.4, 3).tolist()
    if varying:
        numbers = {year: rng.uniform(10, 100, 2).tolist() for year in range(2003, 2009)}
        params["time_varying"] = {
            "first_year": 2003,
            "cohort_multiplier": {2003: 1.3, 2004: 0.7},
            "plus_group_numbers": {"sex1_pattern1_settlement1": numbers},
        }
    return params


def step(u):
    return 1 / (1 + exp(-200 * u / (1 + abs(u))))


class SlowGrowth:
    def __init__(self, params):
        self.p, self.oldest, self.a1 = params, params["max_age"], params["A1"]
        self.kind, self.points = params["growth_model"], params["subseasons"]
        self.d = [months / 12 for months in params["season_months"]]
        self.m = [exp(log) for log in params["seasonal_K"]]
        self.whole = min(sum(self.d), 1)
        self.m0 = sum(m * d for m, d in zip(self.m, self.d, strict=True))
        self.phase, crossed_in = {}, None
        for a, s, j in product(range(self.oldest + 1), range(len(self.d)), range(self.points)):
            if self.t(a, s, j) <= self.a1:
                self.phase[a, s, j] = "linear"
            else:
                crossed_in = crossed_in or (a, s)
                self.phase[a, s, j] = "crossing" if crossed_in == (a, s) else "curve"

    def t(self, a, s, j):
        if s == len(self.d):
            a, s = a + 1, 0
        settlement = self.p["settlements"][0]
        settled = (settlement["month"] - 1) / 12 / self.whole
        age = a + sum(self.d[:s]) + self.d[s] * j / self.points / self.whole
        return max(0, age - settled - settlement["age"])

    def value(self, key, year):
        value = self.p["growth"][0].get(key, 1)
        return value[max(year, 2001)] if isinstance(value, dict) else value

    def set_year(self, year):
        self.year, self.l1, self.b = year, self.value("L1", year), self.value("richards_b", year)
        k, l2 = self.value("K", year), self.value("L2", year)
        multipliers = self.p["growth"][0].get("k_multipliers", [])
        r = dict(zip(self.p.get("k_ages", []), multipliers, strict=True))
        self.k = [k * r.get(a, 1) for a in range(self.oldest + 1)]
        for a in range(1, self.oldest + 1) if self.kind == 3 else []:
            self.k[a] = self.k[a - 1] * r.get(a, 1)
        for a in range(self.oldest - 1, -1, -1) if self.kind == 4 else []:
            self.k[a] = self.k[a + 1] * r.get(a, 1)
        self.k_ref, self.l_inf, b = self.k[-1] if self.kind == 3 else k, l2, self.b
        if self.p["A2"] != 999:
            share = 1 - exp(-self.k_ref * self.m0 * (self.p["A2"] - self.a1))
            self.l_inf = (self.l1**b + (l2**b - self.l1**b) / share) ** (1 / b)

    def grow(self, length, z):
        b = self.b
        return (self.l_inf**b + (length**b - self.l_inf**b) * exp(-z)) ** (1 / b)

    def first_january(self):
        start = {}
        for a in range(self.oldest + 1):
            on_curve, k = self.phase[a, 0, 0] == "curve", self.k[max(a - 1, 0)]
            if self.kind > 2 and on_curve:
                start[a] = self.grow(start[a - 1], k * self.m0)
            elif self.kind > 2 or on_curve:
                start[a] = self.grow(self.l1, k * self.m0 * (self.t(a, 0, 0) - self.a1))
        young, z, n = start[self.oldest], self.p["plus_group_code"], self.oldest
        if z > 0:
            gaps = [exp(-self.k_ref * self.m0 * i) for i in range(2 * n + 1)]
        else:
            z, gaps = 0.2, [1 - i / n for i in range(n + 1)] if z == -999 else [1]
        lengths = [self.l_inf + (young - self.l_inf) * gap for gap in gaps]
        return start | {n: np.average(lengths, weights=[exp(-z * i) for i in range(len(gaps))])}

    def length(self, a, s, j, start, varying):
        """At sub-season j, which is one past the last for the end of the season."""
        at_end, born = j == self.points, self.year - a
        phase = self.phase[a, s, min(j, self.points - 1)]
        t = self.t(a, s + 1, 0) if at_end else self.t(a, s, j)
        l1 = self.value("L1", born)
        c = self.p.get("time_varying", {}).get("cohort_multiplier", {}).get(born, 1)
        rate = self.k[a] * self.m[s]
        if phase == "linear":
            return l1 if t == self.a1 or self.a1 == 0 else 4 + t / self.a1 * (l1 - 4)
        if phase == "crossing":
            z = rate * self.whole * (t - self.a1)
            if self.kind != 2:
                return l1 + c * (self.l_inf - l1) * (1 - exp(-z))
            return self.l1 + (c if at_end else 1) * (self.grow(self.l1, z) - self.l1)
        u = c * (self.grow(start[a], rate * self.d[s] * j / self.points) - start[a])
        leaves_year = at_end and a == self.oldest and s == len(self.d) - 1
        if not varying or (self.kind == 2 and leaves_year):
            return start[a] + u
        return start[a] + u * step(self.l_inf - start[a] if at_end and self.kind != 2 else u)

    def lengths(self):
        """By (year, season, sub-season, age)."""
        n, found = self.oldest, {}
        first_varying = self.p.get("time_varying", {}).get("first_year", 9999)
        for year in range(2001, 2009):
            varying = year >= first_varying
            self.set_year(2001)
            if year <= first_varying:
                start = self.first_january()
            self.set_year(year if varying else 2001)
            for s in range(len(self.d)):
                for j, a in product(range(self.points), range(n + 1)):
                    found[year, s, j, a] = self.length(a, s, j, start, varying)
                start = {a: self.length(a, s, self.points, start, varying) for a in range(n + 1)}
            if varying:
                q, joining, staying = found[year, s, 0, n], start[n - 1], start[n]
                staying = q + (staying - q) * step(staying - found[year, s, 0, n - 1])
                if self.kind == 2:
                    joining = q + (joining - q) * step(joining - q)
                (numbers,) = self.p["time_varying"]["plus_group_numbers"].values()
                mean = np.average([joining, staying], weights=numbers[year])
                start = {a + 1: start[a] for a in range(n)}
                start[n] = q if self.p["plus_group_code"] == -998 else mean
        return np.reshape(list(found.values()), (8, len(self.d), self.points, n + 1))
