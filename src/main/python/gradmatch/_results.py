"""What the commands return."""

import html
import io
import json
import os
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any

import pandas as pd
from pyspark.sql import DataFrame, SparkSession

from gradmatch._arguments import is_remote
from gradmatch._jvm import Jvm

_LABELS = ("parameter", "other", "experiment", "state", "name")
_NUMBERS = ("time", "observed", "mean", "sd", "lower95", "upper95")


@dataclass(frozen=True)
class Folder:
    """The files that a command wrote."""

    jvm: Jvm
    path: str

    def _open(self, name: str) -> IO[bytes]:
        file = f"{self.path}/{name}"
        return io.BytesIO(self.jvm.read(file)) if is_remote(file) else open(file, "rb")

    def has(self, name: str) -> bool:
        file = f"{self.path}/{name}"
        return self.jvm.exists(file) if is_remote(file) else os.path.exists(file)

    def text(self, name: str) -> str:
        with self._open(name) as file:
            return file.read().decode()

    def paths(self, name: str) -> pd.DataFrame:
        """States or predictions, in which the date and the rows of tables are labels too."""
        with self._open(name) as file:
            titles = pd.read_csv(file, nrows=0).columns
        return self.table(name, tuple(each for each in titles if each not in _NUMBERS))

    def table(self, name: str, labels: tuple[str, ...] = _LABELS) -> pd.DataFrame:
        """Labels stay text, even 01 and NA, and numbers keep every digit."""
        with self._open(name) as file:
            return pd.read_csv(
                file,
                sep="\t" if name.endswith(".tsv") else ",",
                dtype=dict.fromkeys(labels, str),
                keep_default_na=False,
                na_values=[""],
                float_precision="round_trip",
            )


class FitResult:
    """The result of a fit. In a notebook it shows its report."""

    def __init__(
        self,
        folder: Folder,
        summary: str,
        warnings: list[str],
        session: SparkSession | None,
    ) -> None:
        self._folder = folder
        self._session = session
        self._summary = summary
        #: The contents of run.json.
        self.run: dict[str, Any] = json.loads(folder.text("run.json"))
        self._is_parquet = not folder.has("states.csv")
        #: The path of the result folder.
        self.folder: str = folder.path
        #: Indexed by name, with the columns mean, sd, lower95 and upper95.
        self.parameters: pd.DataFrame = folder.table("parameters.csv").set_index("parameter")
        #: What the diagnostics found, the serious things first.
        self.warnings: list[str] = warnings
        #: Whether the fit converged and the model fits the data.
        self.sound: bool = self.run["sound"]

    @cached_property
    def states(self) -> pd.DataFrame | DataFrame:
        """The columns of states.csv; a Spark frame if the data were one."""
        return self._table("states")

    @cached_property
    def predictions(self) -> pd.DataFrame | DataFrame:
        """The columns of predictions.csv; a Spark frame if the data were one."""
        return self._table("predictions")

    @cached_property
    def derived(self) -> pd.DataFrame:
        """The quantities of the model's report lines, indexed by name."""
        return self._folder.table("derived.csv").set_index("name")

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """The columns of covariance.csv."""
        return self._folder.table("covariance.csv")

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """A population's predictions and weighted residuals, as in residuals.csv."""
        return self._folder.table("residuals.csv")

    @cached_property
    def vpc(self) -> pd.DataFrame:
        """A population's visual predictive check, as in vpc.csv."""
        return self._folder.table("vpc.csv")

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """The profile likelihoods of a fit with `profile=True`."""
        return self._folder.table("profiles.csv")

    @cached_property
    def samples(self) -> pd.DataFrame:
        """The draws of a fit with `samples=N`."""
        return self._folder.table("samples.csv", ())

    @cached_property
    def report(self) -> str:
        """One offline page of HTML."""
        return self._folder.text("report.html")

    def _table(self, name: str) -> pd.DataFrame | DataFrame:
        parquet = f"{self._folder.path}/{name}.parquet"
        if self._session is None:
            return (
                pd.read_parquet(parquet) if self._is_parquet else self._folder.paths(f"{name}.csv")
            )
        if self._is_parquet:
            return self._session.read.parquet(
                parquet if is_remote(parquet) else f"file://{parquet}"
            )
        table = self._folder.paths(f"{name}.csv")
        schema = ", ".join(
            f"`{each}` {'double' if each in _NUMBERS else 'string'}" for each in table
        )
        rows = [[None if pd.isna(cell) else cell for cell in row] for row in table.to_numpy(object)]
        return self._session.createDataFrame(rows, schema)

    def __repr__(self) -> str:
        return "\n".join([self._summary, *(f"warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        page = html.escape(self.report)
        return (
            '<iframe title="The report of the fit" sandbox="allow-scripts" '
            f'style="width: 100%; height: 42rem; border: 0" srcdoc="{page}"></iframe>'
        )


@dataclass(frozen=True)
class Backtest:
    """The columns of scores.csv and of forecasts.csv."""

    scores: pd.DataFrame
    forecasts: pd.DataFrame


@dataclass(frozen=True)
class Simulation:
    """Simulated data. For a PEtab problem, `data` is its simulation table."""

    data: pd.DataFrame
    #: The states without noise, and the true parameters by name. None for a PEtab problem.
    truth: pd.DataFrame | None = None
    parameters: dict[str, float] | None = None
    #: Only for a PEtab problem.
    log_likelihood: float | None = None
    chi2: float | None = None
