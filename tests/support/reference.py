import csv
from pathlib import Path

ROOT = Path(__file__).parents[2]


def reference_rows(name):
    with open(ROOT / "tests" / "reference" / f"{name}.csv") as file:
        return list(csv.DictReader(file))
