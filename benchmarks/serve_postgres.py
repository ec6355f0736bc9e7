"""Serves a CSV file of lineitem from PostgreSQL, and prints its URL, until its input closes."""

import sys
from pathlib import Path

from tests.engines import servers

COLUMNS = """
    l_orderkey bigint, l_partkey bigint, l_suppkey bigint, l_linenumber integer,
    l_quantity numeric(15, 2), l_extendedprice numeric(15, 2), l_discount numeric(15, 2),
    l_tax numeric(15, 2), l_returnflag text, l_linestatus text, l_shipdate date,
    l_commitdate date, l_receiptdate date, l_shipinstruct text, l_shipmode text, l_comment text
"""

with servers.postgres() as (port, owner):
    owner.execute(f"CREATE TABLE lineitem ({COLUMNS})")
    with owner.cursor().copy("COPY lineitem FROM STDIN (FORMAT csv, HEADER)") as copy:
        copy.write(Path(sys.argv[1]).read_bytes())
    owner.execute("VACUUM ANALYZE lineitem")
    owner.execute("CREATE ROLE reader LOGIN PASSWORD 'reader'; GRANT SELECT ON lineitem TO reader")
    print(f"postgresql://reader:reader@127.0.0.1:{port}/shop", flush=True)
    sys.stdin.read()
