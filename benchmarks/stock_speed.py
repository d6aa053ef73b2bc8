"""Time and memory of `wacli forecast` on a stock, by default the simulated one.

python benchmarks/stock_speed.py [STOCK [OPTION ...]]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STOCK = Path(__file__).parents[1] / "sample_data/stock"
USUAL = [STOCK, "--stock-numbers", STOCK / "n.csv", "--fishing-mortality", STOCK / "f.csv"]


def measure(words):
    start = time.perf_counter()
    command = [sys.executable, "-m", "wacli", "forecast", "-q", *map(str, words)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss / 1024


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, more in (("forecast", []), ("with its report", ["--report", f"{folder}/a.html"])):
            cpu, wall, memory = sorted(
                measure([*(sys.argv[1:] or USUAL), *more]) for _ in range(3)
            )[1]
            print(f"{name}: {cpu:.1f} s of CPU, {wall:.1f} s in all, {memory:.0f} MB (median of 3)")
