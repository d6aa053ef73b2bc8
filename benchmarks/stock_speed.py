"""Time and memory of `wacli forecast` on a stock, by default the simulated one.

It also times `smooth --by` on ten groups against one.

python benchmarks/stock_speed.py [STOCK [OPTION ...]]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

STOCK = Path(__file__).parents[1] / "sample_data/stock"
USUAL = [STOCK, "--stock-numbers", STOCK / "n.csv", "--fishing-mortality", STOCK / "f.csv"]


def measure(words):
    start = time.perf_counter()
    command = [sys.executable, "-m", "wacli", *map(str, words), "-q"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss / 1024


def show(name, words):
    cpu, wall, memory = sorted(measure(words) for _ in range(3))[1]
    print(f"{name}: {cpu:.1f} s of CPU, {wall:.1f} s in all, {memory:.0f} MB (median of 3)")


def write_groups(path):
    """The stock's catch weights, with other noise for each fleet."""
    weights, rng = np.loadtxt(STOCK / "cw.dat", skiprows=5), np.random.default_rng(0)
    fleets = weights * rng.lognormal(0, 0.05, (10, *weights.shape))
    rows = (f"{f + 1},{1990 + y},{a + 1},{value}\n" for (f, y, a), value in np.ndenumerate(fleets))
    path.write_text("fleet,year,age,weight\n" + "".join(rows))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        forecast = ["forecast", *(sys.argv[1:] or USUAL)]
        show("forecast", forecast)
        show("with its report", [*forecast, "--report", f"{folder}/a.html"])
        write_groups(groups := Path(folder, "groups.csv"))
        show("one group", ["smooth", groups, "--where", "fleet=1"])
        show("ten groups", ["smooth", groups, "--by", "fleet"])
