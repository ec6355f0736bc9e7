import pytest

from tests.support import write_csv


@pytest.fixture
def shops(tmp_path):
    """400 rows. zip -> city -> state and code <-> label hold; size -> band is violated."""
    rows = [
        [
            f"z{n % 40}",
            f"City {n % 40 // 2}" if n % 50 else "",
            "ABCDE"[n % 40 // 8],
            n % 7,
            f"label {n % 7}",
            n % 11,
            "odd" if n == 3 else f"band {n % 11 // 4}",
            n,
        ]
        for n in range(400)
    ]
    header = ["zip", "city", "state", "code", "label", "size", "band", "id"]
    return write_csv(tmp_path / "shops.csv", header, rows)


@pytest.fixture
def known(tmp_path):
    pairs = "zip city, city state, zip state, code label, label code, size band, id size"
    rows = [pair.split() for pair in pairs.split(", ")]
    return write_csv(tmp_path / "known.csv", ["lhs", "rhs"], rows)
