"""The commands as functions. Their keywords are the options of the commands of those names."""

import functools
import io
import json
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pyspark.sql import DataFrame, SparkSession

from gradmatch import _arguments
from gradmatch._arguments import PathLike
from gradmatch._jvm import jvm_of
from gradmatch._results import Backtest, FitResult, Folder, Simulation

Data: TypeAlias = PathLike | Sequence[PathLike] | pd.DataFrame | DataFrame | None


@functools.cache
def _scratch_root() -> "tempfile.TemporaryDirectory[str]":
    """It is removed when Python ends."""
    return tempfile.TemporaryDirectory(prefix="gradmatch-", ignore_cleanup_errors=True)


class _Call:
    """One command, with a folder for the files that it needs."""

    def __init__(self, model: PathLike, data: Data, spark: SparkSession | None) -> None:
        self.frame = data if isinstance(data, DataFrame) else None
        self.jvm = jvm_of(spark if self.frame is None else self.frame.sparkSession)
        self.scratch = Path(tempfile.mkdtemp(dir=_scratch_root().name))
        try:
            self.model, self.text = _arguments.model_of(model, self.scratch)
            self.files = _arguments.files_of(data, self.scratch) if self.frame is None else []
        except BaseException:
            self.remove_files()
            raise

    def folder(self, out: PathLike | None) -> Folder:
        return Folder(self.jvm, _arguments.absolute(self.scratch / "out" if out is None else out))

    def run(self, command: str, options: dict[str, object], progress: bool = False) -> str:
        observations: Any = None
        if self.frame is not None:
            observations = self.jvm.java.io.gradmatch.Observations.ofDataset(self.frame._jdf)
        words = [command, self.model, *self.files, *_arguments.options_of(options)]
        try:
            return self.plain(self.jvm.run(words, self.text, observations, progress))
        except ValueError as wrong:
            raise ValueError(self.plain(str(wrong))) from None

    def plain(self, message: str) -> str:
        message = message if self.text is None else message.replace(self.model, "model")
        return _arguments.without_scratch(message, self.scratch)

    def remove_files(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)


def fit(
    model: PathLike,
    data: Data = None,
    *,
    spark: SparkSession | None = None,
    out: PathLike | None = None,
    progress: bool = True,
    **options: object,
) -> FitResult:
    """Infers the parameters and every state.

    Args:
        model: a path or text: a model, SBML, or the YAML file of a PEtab problem.
        data: paths, a pandas frame or a Spark frame. A PEtab problem names its own.
        spark: the session to work in. By default it is the active one, if there is any.
        out: a result folder to keep. On a cluster, a large fit needs one on HDFS or S3.
        progress: whether long work shows a bar on standard error.
        options: those of `gradmatch fit`, such as `until=30` or `set={"K": 200}`.

    Raises:
        ValueError: if the model, the data or an option is wrong.
        RuntimeError: if the storage or the cluster fails.
    """
    return _fitted("fit", _Call(model, data, spark), out, progress, options)


def _fitted(
    command: str, call: _Call, out: PathLike | None, progress: bool, options: dict[str, object]
) -> FitResult:
    folder = call.folder(out)
    if call.frame is not None and (call.jvm.is_local or _arguments.is_remote(folder.path)):
        options.setdefault("format", "parquet")
    try:
        summary = call.run(command, {**options, "out": folder.path}, progress)
    except BaseException:
        call.remove_files()
        raise
    result = FitResult(
        folder,
        summary.rpartition("\nResult: ")[0],
        [call.plain(text) for text in json.loads(folder.text("run.json"))["warnings"]],
        None if call.frame is None else call.jvm.session,
    )
    # A Spark frame reads its files later, and may outlive the result.
    if call.frame is None:
        weakref.finalize(result, call.remove_files)
    return result


def _folder_of(result: FitResult | PathLike) -> str:
    return result.folder if isinstance(result, FitResult) else _arguments.absolute(result)


def predict(
    result: FitResult | PathLike,
    data: Data = None,
    *,
    spark: SparkSession | None = None,
    out: PathLike | None = None,
    progress: bool = True,
    **options: object,
) -> FitResult:
    """Forecasts from a result or its folder, up to `until`.

    `data` gives later inputs, other doses or new experiments, and `set` changes values.
    """
    return _fitted("predict", _Call(_folder_of(result), data, spark), out, progress, options)


def update(
    result: FitResult | PathLike,
    data: Data,
    *,
    spark: SparkSession | None = None,
    out: PathLike | None = None,
    progress: bool = True,
    **options: object,
) -> FitResult:
    """Takes new rows into a result or its folder, which stays as it is."""
    return _fitted("update", _Call(_folder_of(result), data, spark), out, progress, options)


def load(folder: PathLike, *, spark: SparkSession | None = None) -> FitResult:
    """Opens a result folder of any release. With `spark`, its large tables are Spark frames."""
    stored = Folder(jvm_of(spark), _arguments.absolute(folder))
    warnings = json.loads(stored.text("run.json"))["warnings"]
    return FitResult(stored, f"The result in {stored.path}", warnings, spark)


def backtest(
    model: PathLike,
    data: Data,
    *,
    origins: tuple[object, object, int] | str,
    horizon: float,
    spark: SparkSession | None = None,
    out: PathLike | None = None,
    progress: bool = True,
    **options: object,
) -> Backtest:
    """Scores forecasts beside persistence. `origins` are the first, the last, and how many."""
    call = _Call(model, data, spark)
    folder = call.folder(out)
    words = origins if isinstance(origins, str) else ":".join(map(str, origins))
    try:
        more = {"origins": words, "horizon": horizon, "out": folder.path}
        call.run("backtest", {**options, **more}, progress)
        return Backtest(folder.table("scores.csv"), folder.table("forecasts.csv"))
    finally:
        call.remove_files()


def compare(*results: FitResult | PathLike, spark: SparkSession | None = None) -> pd.DataFrame:
    """Ranks fits to the same data by their AIC. The index is each one's place in the arguments."""
    folders = [_folder_of(each) for each in results]
    text = jvm_of(spark).run(["compare", "--csv", *folders], None, None, False)
    table = pd.read_csv(io.StringIO(text), dtype={"result": str}, float_precision="round_trip")
    return table.set_axis([folders.index(each) for each in table["result"]])


def check(
    model: PathLike, data: Data = None, *, spark: SparkSession | None = None, **options: object
) -> str:
    """Says what is understood of a model and its data, and refuses what a fit would refuse."""
    call = _Call(model, data, spark)
    try:
        return call.run("check", options)
    finally:
        call.remove_files()


def simulate(
    model: PathLike,
    times: tuple[float, float, int] | str | None = None,
    *,
    inputs: PathLike | pd.DataFrame | None = None,
    spark: SparkSession | None = None,
    out: PathLike | None = None,
    **options: object,
) -> Simulation:
    """Integrates a model and adds noise, or simulates a PEtab problem at its nominal values.

    Args:
        model: as for `fit`.
        times: the first, the last, and how many. A PEtab problem has its own.
        inputs: data with the model's inputs.
        spark: as for `fit`.
        out: a folder for the files, if they are to be kept.
        options: those of `gradmatch simulate`, such as `set={"k": 0.5}` or `noise_sd=0.1`.
    """
    if "format" in options:
        raise ValueError("simulate returns pandas frames, and takes no format. Leave it out.")
    call = _Call(model, None, spark)
    folder = call.folder(out)
    try:
        options["inputs"] = _arguments.files_of(inputs, call.scratch)
        options["times"] = ":".join(map(str, times)) if isinstance(times, tuple | list) else times
        call.run("simulate", {**options, "out": folder.path})
        if times is None:
            run = json.loads(folder.text("run.json"))
            table = folder.table("simulations.tsv", ())
            return Simulation(table, log_likelihood=run["log_likelihood"], chi2=run["chi2"])
        theta = folder.table("theta.csv")
        parameters = dict(zip(theta["parameter"], theta["value"], strict=True))
        return Simulation(folder.table("data.csv", ()), folder.table("truth.csv", ()), parameters)
    finally:
        call.remove_files()
