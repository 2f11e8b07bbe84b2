"""In a session that was started without the jar."""

import _thread
import signal
import threading
import time

import pandas as pd
import pytest
from pyspark.sql import DataFrame, SparkSession

import gradmatch


@pytest.fixture(scope="module")
def spark():
    builder = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false")
    with builder.getOrCreate() as session:
        yield session


def test_a_spark_frame_gives_the_numbers_of_the_command_line(
    spark, datasets, command_line, tmp_path
):
    model, ring = datasets / "lorenz96/lorenz96.model", {"K": 300}
    options = {"noise_sd": 1, "hide_fraction": 0.3, "spin_up": 5, "out": tmp_path / "ring"}
    gradmatch.simulate(model, (0, 2, 16), set={**ring, "F": 8}, **options)
    data = tmp_path / "ring/data.csv"
    parameters, states = command_line(model, data, "--set", "K=300")
    frame = spark.read.csv(str(data), header=True, inferSchema=True)
    assert "300 (x[1..300])" in gradmatch.check(model, frame, set=ring)
    result = gradmatch.fit(model, frame, set=ring)
    pd.testing.assert_frame_equal(result.parameters, parameters, rtol=1e-9)
    assert result.run["blas"].startswith("native")
    assert result.run["cluster"]["partitions"] == 2
    assert isinstance(result.states, DataFrame)
    assert result.states.count() == len(states)
    assert not spark.sparkContext._jsc.sc().isStopped()


def test_small_results_come_back_as_spark_frames_too(spark):
    frame = spark.sql("select id as time, 10 * exp(-id / 2) + sin(9 * id) / 50 as x from range(9)")
    result = gradmatch.fit("param k > 0\nstate x\nx' = -k * x", frame, until=10, format="csv")
    assert result.parameters.loc["k", "mean"] == pytest.approx(0.5, abs=0.01)
    assert result.predictions.where("observed is null").count() == 2


def test_an_interrupt_cancels_the_spark_job_and_frees_the_folder(spark, tmp_path):
    model = "param k > 0\nstate x\nx' = -k * x"
    # The first rows show the columns, and the job that reads the rest would take an hour.
    slow = "if(id < 3000, 0, length(coalesce(reflect('java.lang.Thread', 'sleep', 1000L), '')))"
    frame = spark.sql(
        f"select id as time, exp(-id / 999) + 0 * {slow} as x from range(0, 7000, 1, 1)"
    )
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(10, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        gradmatch.fit(model, frame, out=tmp_path)
    tracker, deadline = spark.sparkContext.statusTracker(), time.monotonic() + 60
    while tracker.getActiveJobsIds():
        assert time.monotonic() < deadline, "The job goes on."
        time.sleep(0.1)
    data = pd.DataFrame({"time": range(4), "x": [8.1, 3.9, 2.0, 1.0]})
    assert gradmatch.fit(model, data, out=tmp_path).sound
