"""Write the SIMULATED summer flounder tables of this folder. No fish in them was ever caught.

    python sample_data/simulate_flounder.py [FOLDER]

The sample sizes (halved), lengths at age and length-weight relations of 1999-2006 are those of
Brust (2008), SAW 47 Working Paper 7. The hauls, the scatter of weight, the gaps and the numbers at
age are invented.
"""

import csv
import math
import random
import sys
from pathlib import Path
from statistics import NormalDist

HERE = Path(__file__).parent
YEARS = range(1999, 2007)
# Table 1: fish of ages 1 to 8+, a row for each year.
CAUGHT = {
    "male": [
        (46, 161, 101, 15, 6, 0, 0, 0),
        (18, 164, 122, 72, 13, 5, 1, 2),
        (70, 186, 160, 81, 23, 10, 0, 2),
        (75, 239, 172, 75, 17, 6, 1, 1),
        (127, 161, 117, 45, 12, 3, 1, 1),
        (51, 221, 112, 46, 17, 7, 3, 3),
        (76, 127, 77, 38, 19, 8, 2, 2),
        (72, 148, 78, 50, 22, 9, 5, 5),
    ],
    "female": [
        (48, 135, 151, 92, 35, 9, 5, 3),
        (24, 155, 176, 169, 86, 18, 10, 3),
        (113, 149, 279, 146, 74, 43, 12, 10),
        (101, 273, 201, 148, 94, 43, 14, 4),
        (83, 145, 134, 99, 59, 28, 24, 15),
        (55, 201, 166, 110, 51, 45, 24, 31),
        (45, 89, 103, 54, 37, 21, 13, 25),
        (46, 179, 102, 89, 72, 36, 18, 43),
    ],
}
# Tables 9 and 11: weight in kg is a / 1e6 * (length in cm)^b.
A = {
    "male": (5.27, 6.73, 3.61, 5.67, 4.10, 4.61, 3.25, 9.14),
    "female": (2.65, 4.60, 2.84, 4.83, 4.00, 4.61, 3.24, 5.12),
}
B = {
    "male": (3.18, 3.11, 3.28, 3.15, 3.24, 3.21, 3.31, 3.03),
    "female": (3.35, 3.21, 3.33, 3.19, 3.24, 3.21, 3.30, 3.18),
}
OLDEST = {"male": 12, "female": 15}
HAULS = 25
WEIGHT_CV = 0.08
OLD_LENGTH_SD = 3.5  # where the paper gives none

draw = random.Random(2008).random  # the one generator that Python promises never to change


def normal(mean: float, sd: float) -> float:
    return NormalDist(mean, sd).inv_cdf(draw())


def lengths_at_age() -> dict[tuple[int, str, int], tuple[float, float]]:
    """The observed mean and SD where there are any, and otherwise the predicted length."""
    lengths = {}
    for name in ("flounder_predicted_length.csv", "flounder_mean_length.csv"):
        for row in csv.DictReader((HERE / name).read_text().splitlines()):
            key = int(row["year"]), row["sex"], int(row["age"])
            lengths[key] = float(row["length"]), float(row.get("sd", OLD_LENGTH_SD))
    return lengths


def fish_rows() -> list[tuple[object, ...]]:
    lengths, rows = lengths_at_age(), []
    for place, year in enumerate(YEARS):
        for sex, caught in CAUGHT.items():
            ages = [age for age, n in enumerate(caught[place], 1) for _ in range((n + 1) // 2)]
            for age in ages:
                while 8 <= age < OLDEST[sex] and draw() < 0.55:
                    age += 1
                length = round(normal(*lengths[year, sex, min(age, 10)]))
                weight = A[sex][place] / 1e6 * length ** B[sex][place]
                weight *= math.exp(normal(-(WEIGHT_CV**2) / 2, WEIGHT_CV))
                rows.append(
                    (
                        year,
                        1 + int(draw() * HAULS),
                        "U" if length < 25 and draw() < 0.3 else sex[0].upper(),
                        "" if draw() < 0.02 else age,
                        length,
                        "" if draw() < 0.03 else f"{weight:.3f}",
                    )
                )
    return sorted(rows, key=lambda row: row[:2])


def number_rows() -> list[tuple[int, ...]]:
    """33 million recruits a year, and a total mortality that falls from 0.9 to 0.55."""
    return [
        (year, *(round(33e6 * math.exp(-(0.9 - 0.05 * place) * age)) for age in range(1, 9)))
        for place, year in enumerate(YEARS)
    ]


def write(path: Path, header: str, rows: list) -> None:
    label = "# SIMULATED by simulate_flounder.py from figures in Brust (2008). Not real data."
    lines = [label, header, *(",".join(map(str, row)) for row in rows)]
    path.write_bytes(("\n".join(lines) + "\n").encode())


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE
    write(
        folder / "flounder_simulated_fish.csv", "year,haul,sex,age,length_cm,weight_kg", fish_rows()
    )
    write(folder / "flounder_simulated_numbers.csv", "year,1,2,3,4,5,6,7,8", number_rows())
