"""Every engine in which a table can live. Those that need a server or Java start once."""

import os
import shutil

import pytest
from engines import ENGINES

SESSION_ZONE = "America/Lima"  # Neither UTC nor any zone in which the tests' times are written.


@pytest.fixture(scope="session")
def spark():
    sql = pytest.importorskip("pyspark.sql", reason="pyspark is not installed")
    if not shutil.which("java"):
        pytest.skip("Spark needs Java")
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.shuffle.partitions": "1",
        "spark.sql.session.timeZone": SESSION_ZONE,
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        with sql.SparkSession.builder.master("local[1]").config(map=settings).getOrCreate() as one:
            yield one


@pytest.fixture(params=ENGINES)
def engine(request):
    """Each engine in turn. Afterwards, it must hold nothing but what the test stored."""
    one = ENGINES[request.param](request.getfixturevalue)
    yield one
    assert not one.leftovers()


@pytest.fixture
def ibis():
    return pytest.importorskip("ibis", reason="ibis-framework is not installed")


@pytest.fixture
def postgres(ibis):
    """A connection with a schema of its own, which is dropped afterwards."""
    if not (url := os.environ.get("TEST_POSTGRES_URL")):
        pytest.skip("TEST_POSTGRES_URL names no server; .ci/run starts one")
    database = ibis.connect(url)
    schema = f"tests_{os.getpid()}"
    database.raw_sql(
        f"SET TIME ZONE '{SESSION_ZONE}'; CREATE SCHEMA {schema}; SET search_path = {schema}"
    ).close()
    yield database
    database.raw_sql("SET default_transaction_read_only = off").close()
    database.raw_sql(f"DROP SCHEMA {schema} CASCADE").close()
    database.disconnect()
