"""Writes one of the benchmark's inputs: generate.py KIND PATH [SOURCE]."""

import json
import sys
from pathlib import Path

import duckdb
import numpy as np


def million(path: str, source: str) -> None:
    duckdb.execute(f"COPY (FROM read_parquet(?) LIMIT 1000000) TO '{path}'", [source])


def wide(path: str) -> None:
    """Columns of 2 to 5,000 values. Every tenth nearly follows the one before it."""
    draw = np.random.default_rng(0)
    rows = 10_000
    columns: list[np.ndarray] = []
    for number in range(300):
        column = draw.integers(0, draw.choice([2, 5, 20, 100, 1000, 5000]), rows)
        if number % 10 == 9:
            column = np.where(draw.random(rows) < 0.01, column, columns[-1] % 7)
        columns.append(column)
    cells = np.array(columns).T.astype(str)
    cells[:, ::3][draw.random((rows, 100)) < 0.05] = ""
    header = ",".join(f"column_{number}" for number in range(300))
    np.savetxt(path, cells, fmt="%s", delimiter=",", header=header, comments="")


def zipf(path: str) -> None:
    """For two independent columns: each group size, and how many groups have it."""
    draw = np.random.default_rng(0)
    sides = []
    for _ in "xy":
        _, sizes = np.unique(draw.zipf(1.3, 10_000_000), return_counts=True)
        sides.append(np.transpose(np.unique(sizes, return_counts=True)).tolist())
    Path(path).write_text(json.dumps(sides))


if __name__ == "__main__":
    {"million": million, "wide": wide, "zipf": zipf}[sys.argv[1]](*sys.argv[2:])
