"""Every engine in which a table can live. Those that need a server or Java start once."""

import os
import shutil

import pytest
from engines import ENGINES, SESSION_ZONE

SPARK_SETTINGS = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.sql.session.timeZone": SESSION_ZONE,
    # The tables are tiny, so all that prepares for large ones costs more than it saves.
    "spark.default.parallelism": "1",
    "spark.sql.shuffle.partitions": "1",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.constraintPropagation.enabled": "false",
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    # Nobody watches. The last would send Java the Python line of every operation on a column.
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.ui.explainMode": "simple",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
}


@pytest.hookimpl(tryfirst=True)  # Before xdist reads the marks.
def pytest_collection_modifyitems(items):
    """Keep Spark's tests on one worker, so that Java starts once."""
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        if "spark" in getattr(item, "fixturenames", ()) or parameters.get("engine") == "spark":
            item.add_marker(pytest.mark.xdist_group("spark"))


@pytest.fixture(scope="session")
def spark():
    sql = pytest.importorskip("pyspark.sql", reason="pyspark is not installed")
    if not shutil.which("java"):
        pytest.skip("Spark needs Java")
    builder = sql.SparkSession.builder.master("local[1]").config(map=SPARK_SETTINGS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        with builder.getOrCreate() as session:
            yield session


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
