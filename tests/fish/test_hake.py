"""A whole yearly update on real fish, against the assessment team's own weights."""

from pathlib import Path

import pandas as pd
from helpers import frame


def test_from_single_fish_to_stock_synthesis(cli, save, reference):
    steps = Path(__file__).with_name("hake.yaml").read_text()
    cli("run", save("hake.yaml", steps.replace("REFERENCE/", f"{reference}/")), "--output-dir out")
    written = frame(cli("export out/wtatage.ss --fleet 0").stdout)
    assert written.index[-1] == 2028 and written.shape[1] == 21

    team = pd.read_csv(reference / "updates/hake/weight-at-age-ogives.csv")
    team = team.pivot(index="year", columns="age", values="pred_weight").loc[1975:2025, 2:12]
    ratios = written.loc[1975:2025].iloc[:, 2:13] / team.to_numpy()
    # Unadjusted, 2025 is 15% above the team's weights, and the earlier years 7%.
    assert abs(ratios.loc[2025].mean() - 1) < 0.1
    assert abs(ratios.loc[2025].mean() - ratios.loc[:2023].mean().mean()) < 0.03
