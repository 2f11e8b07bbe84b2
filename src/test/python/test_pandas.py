"""Without a session of the caller's."""

import _thread
import math
import signal
import threading
from pathlib import Path

import pandas as pd
import pytest
from pyspark import SparkContext

import gradmatch
from gradmatch._commands import _scratch_root

DECAY = "param k > 0\nstate x\nx' = -k * x"


def decay():
    return pd.DataFrame({"time": range(7), "x": [10.1, 6.0, 3.6, 2.3, None, 0.8, 0.5]})


def test_a_frame_gives_the_numbers_of_the_command_line(datasets, command_line):
    model, data = datasets / "sir/sir.model", datasets / "sir/data.csv"
    parameters, states = command_line(model, data, "--until", "50")
    result = gradmatch.fit(model, pd.read_csv(data, float_precision="round_trip"), until=50)
    pd.testing.assert_frame_equal(result.parameters, parameters, rtol=1e-9)
    pd.testing.assert_frame_equal(result.states, states, rtol=1e-9)
    assert result.sound
    assert result.warnings == []
    assert result.predictions.observed.isna().sum() == 10
    assert result.run["blas"].startswith("native")
    assert "beta" in repr(result)
    assert "&lt;h2" in result._repr_html_()
    assert SparkContext._active_spark_context is None


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-02-27", periods=7),
        pd.to_timedelta(range(7), unit="D"),
        pd.Index(range(7), name="day"),
    ],
)
def test_the_index_may_hold_the_time(index):
    result = gradmatch.fit(DECAY, decay()[["x"]].set_index(index))
    assert result.parameters.loc["k", "mean"] == pytest.approx(0.5, abs=0.02)


def test_labels_stay_text():
    data = pd.concat([decay().assign(run=label) for label in ("01", "NA", "# 1", "SE")])
    result = gradmatch.fit("experiment run\n" + DECAY, data)
    assert set(result.states.experiment) == {"01", "NA", "# 1", "SE"}


def test_cells_keep_their_types():
    model = "param k > 0\ninput on step\nstate x\nx' = -k * on * x"
    data = pd.DataFrame({"time": range(4), "on": True, "x": [8000.0, 4000.0, 2000.0, 1001.0]})
    assert gradmatch.fit(model, data).parameters.loc["k", "mean"] == pytest.approx(0.693, abs=1e-3)
    twice = pd.concat([decay(), decay().x], axis=1)
    assert "observations:  12" in gradmatch.check(DECAY, twice)
    across = decay().set_index("time").T.rename_axis("name")
    assert "observations:  6" in gradmatch.check(DECAY, across)


def test_a_failed_call_leaves_no_folder():
    root = Path(_scratch_root().name)
    before = set(root.iterdir())
    for data in (decay().assign(x="?!"), 3):
        with pytest.raises(ValueError, match="not"):
            gradmatch.fit(DECAY, data)
    assert set(root.iterdir()) <= before


@pytest.mark.parametrize(
    ("model", "data", "options", "message"),
    [
        (DECAY + " * y", decay(), {}, "^model:3:15: unknown name 'y'"),
        (DECAY, decay().astype(object).replace(3.6, "3.6.1"), {}, "^the frame, row 2, column 'x'"),
        (DECAY, decay(), {"untill": 9}, "Did you mean '--until'"),
        (DECAY, decay(), {"set": {"kk": 1}}, "Did you mean 'k'"),
        (DECAY, 3, {}, "not as int"),
        ("gone.model", decay(), {}, "gone.model: no such file"),
    ],
)
def test_wrong_input_is_a_value_error_with_no_java_stack(model, data, options, message):
    with pytest.raises(ValueError, match=message) as raised:
        gradmatch.fit(model, data, **options)
    assert "java" not in str(raised.value)


def test_simulate_and_check_take_text_whose_tables_count_from_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jars.csv").write_text("jar,rate\na,0.5\n")
    model = 'table jar from "jars.csv"\nparam k\nstate x[jar]\n'
    model += "x[j]' = -k * j.rate * x[j] for j in jar"
    simulation = gradmatch.simulate(model, (0, 2, 5), set={"k": 2, "x": 3})
    assert simulation.truth["x[a]"].iloc[-1] == pytest.approx(3 * math.exp(-2))
    assert simulation.parameters == {"k": 2}
    with pytest.warns(UserWarning, match="does not use the column 'colour'"):
        assert "observations:  5" in gradmatch.check(model, simulation.data.assign(colour=1))


def test_sbml_and_petab(datasets):
    problem = datasets / "receptor/receptor.yaml"
    nominal = gradmatch.simulate(problem)
    assert len(nominal.data.simulation) == 36
    assert gradmatch.fit(problem, starts=4).run["log_likelihood"] > nominal.log_likelihood
    sbml = (datasets / "receptor/receptor.xml").read_text()
    data = gradmatch.simulate(sbml, (0, 20, 21), set={"k_on": 0.4}, noise_sd=0.01).data
    result = gradmatch.fit(sbml, data, estimate=["k_on"])
    assert result.parameters.loc["k_on", "mean"] == pytest.approx(0.4, abs=0.01)


def test_long_work_shows_progress_and_an_interrupt_stops_it(datasets, tmp_path, capsys, caplog):
    gradmatch.check(DECAY)
    # A background job inherits an ignored SIGINT, and Python then installs no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(5, _thread.interrupt_main).start()
    problem = datasets / "receptor/receptor.yaml"
    with pytest.raises(KeyboardInterrupt):
        gradmatch.fit(problem, starts=100_000, out=tmp_path)
    assert "starts" in capsys.readouterr().err
    assert "while sending command" not in caplog.text
    assert [entry.name for entry in tmp_path.iterdir()] == ["checkpoint"]
    assert gradmatch.fit(problem, starts=1, out=tmp_path).sound
    assert not (tmp_path / "checkpoint").exists()


def test_a_result_is_updated_predicted_compared_and_loaded(tmp_path):
    model = DECAY + "\nreport half = log(2) / k"
    whole = gradmatch.fit(model, decay(), out=tmp_path / "whole")
    updated = gradmatch.update(gradmatch.fit(model, decay()[:4]), decay()[4:])
    pd.testing.assert_frame_equal(updated.parameters, whole.parameters, rtol=2e-3)
    pd.testing.assert_frame_equal(gradmatch.load(tmp_path / "whole").states, whole.states)
    rate = whole.parameters.loc["k"]
    assert whole.derived.loc["half", "mean"] == pytest.approx(math.log(2) / rate["mean"])
    assert whole.covariance.covariance[0] == pytest.approx(rate["sd"] ** 2)
    held = gradmatch.predict(updated, until=9, set={"k": 1e-9}).states.set_index("time")["mean"]
    assert held[9] == pytest.approx(held[6])
    wrong = gradmatch.fit(DECAY, decay(), set={"k": 0.3})
    assert list(gradmatch.compare(wrong, whole).index) == [1, 0]
    test = gradmatch.backtest(DECAY, decay(), origins=(3, 5, 2), horizon=2)
    assert list(test.forecasts.time) == [5, 6]
    assert (test.scores.rmse < test.scores.persistence_rmse).all()
