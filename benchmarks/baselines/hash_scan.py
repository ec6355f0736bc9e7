"""The least that any exact method must do, which is look at every value: hash_scan.py PARQUET."""

import sys

import duckdb

path = sys.argv[1].replace("'", "''")
print(duckdb.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM read_parquet('{path}')").fetchall())
