"""How long the quick commands take, against importing lmfit.

python benchmarks/startup.py
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

CELL = Path(__file__).resolve().parents[1] / "data" / "simulated_cell.csv"
COMMANDS = {
    "import lmfit": ["-c", "import lmfit"],
    "--help": ["-m", "cathodefit", "--help"],
    "read": ["-m", "cathodefit", "read", CELL],
}


def seconds(arguments: list) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


if __name__ == "__main__":
    rounds = [[seconds(each) for each in COMMANDS.values()] for _ in range(9)]
    medians = [statistics.median(each) for each in zip(*rounds, strict=True)]
    for name, median in zip(COMMANDS, medians, strict=True):
        print(f"{name}: {median:.2f} s, ratio {median / medians[0]:.2f}")
