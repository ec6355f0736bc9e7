"""What is particular to Spark. The conformance suite runs on it too."""

import json
import random

import duckdb
import pytest

import afdsql
from tests.engines.servers import free_port, module
from tests.support import EXAMPLE, cli, write_csv

pytestmark = pytest.mark.spark

COLUMNS = ["zip", "city", "industry"]


@pytest.fixture
def session(spark_cluster):
    return spark_cluster[0]


def jobs_so_far(session):
    return session.sparkContext._jsc.sc().dagScheduler().nextJobId()


def test_jobs_do_not_grow_with_the_pairs(session, tmp_path):
    draw = random.Random(2)
    jobs = []
    for width in (3, 12):
        rows = [[draw.randrange(5) for _ in range(width)] for _ in range(50)]
        source = write_csv(tmp_path / "t.csv", [f"c{n}" for n in range(width)], rows)
        before = jobs_so_far(session)
        found = afdsql.profile(source, all=True, engine="spark")
        jobs.append(jobs_so_far(session) - before)
        assert found.dependencies == afdsql.profile(source, all=True).dependencies
    assert 0 < jobs[1] <= jobs[0] + 12 - 3


def test_a_data_frame_leaves_nothing_behind(session):
    frame = session.sql(
        "SELECT * FROM VALUES (1, 'a', 1), (1, 'b', 2), (1, 'a', 1) AS t(k, `v`, `V`)"
    )
    found = afdsql.score(frame, lhs="k", rhs=["v", "V"], where="k = 1")
    assert (found.rows, found.rows_to_fix, found.source) == (3, 1, "<DataFrame>")
    assert not [table for table in session.catalog.listTables() if table.isTemporary]
    assert session._jsparkSession.sharedState().cacheManager().isEmpty()


def test_partitioned_parquet(session, tmp_path):
    rows = "FROM (VALUES (1, '007'), (1, '7'), (1, '7')) t(k, code)"
    duckdb.execute(f"COPY ({rows}) TO '{tmp_path}/p[1]' (FORMAT parquet, PARTITION_BY code)")
    assert afdsql.score(tmp_path / "p[1]", lhs="k", rhs="code", engine="spark").rows_to_fix == 1


def test_csv_that_spark_reads_itself(session, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text(
        'k;v;n\n1;"two\nlines";10\n1;"say ""hi""";10\n1;007;10\n1;7;9\n1;"";10\n;;\n#;7;10\n'
    )
    options = {"lhs": "k", "rhs": "v", "where": "n > 9"}
    on_spark = afdsql.violations(session, str(path), **options)
    assert on_spark.groups == afdsql.violations(path, **options).groups
    assert on_spark.rows == 4
    for content, cause in ((b"1,2\n", "MALFORMED"), (b"1,\xe9,3\n", "not UTF-8")):
        path.write_bytes(b"k,v,n\n" + b"1,2,3\n" * 400 + content)
        with pytest.raises(afdsql.AfdsqlError, match=cause):
            afdsql.score(session, str(path), lhs="k", rhs="v")


def test_profile_and_check_through_spark_connect(spark_cluster, tmp_path):
    session, url = spark_cluster
    session.sql("CREATE DATABASE sales")
    session.read.csv(str(EXAMPLE), header=True).select(COLUMNS).write.saveAsTable("sales.customers")
    done = cli("profile", url, "Sales.Customers", "--format", "json")
    expected = afdsql.render(afdsql.profile(EXAMPLE, column=COLUMNS), "json")
    assert json.loads(done.stdout)["dependencies"] == json.loads(expected)["dependencies"]
    assert done.stderr == ""
    check = {"table": "sales.customers", "lhs": ["zip"], "rhs": "city"}
    (tmp_path / "c.yml").write_text(json.dumps({"version": 1, "source": url, "checks": [check]}))
    done = cli("check", tmp_path / "c.yml", "--format", "json", code=1)
    assert json.loads(done.stdout)["checks"][0]["rows_to_fix"] == 12


def test_a_timeout_cancels_the_job(session):
    endless = (
        session.range(0, 10**13, 1, 2)
        .selectExpr("id % 7 AS a", "id % 3 AS b")
        .where("xxhash64(a, b, rand()) = 1")
    )
    with pytest.raises(afdsql.AfdsqlError, match="--timeout"):
        afdsql.score(endless, lhs="a", rhs="b", timeout=3)
    assert session.range(5).count() == 5


def test_no_connect_server():
    module("pyspark")
    said = cli("profile", f"sc://127.0.0.1:{free_port()}/;token=hunter2", "t", code=2).stderr
    assert "Cannot reach Spark" in said and "hunter2" not in said
