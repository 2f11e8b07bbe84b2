import subprocess
from pathlib import Path

import pandas as pd
import pytest

PROJECT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def datasets():
    return PROJECT / "datasets"


@pytest.fixture
def command_line(tmp_path):
    """The parameters and the states that the launcher finds."""

    def fit(*arguments):
        out = tmp_path / "command-line"
        subprocess.run(
            [PROJECT / "submit/gradmatch", "fit", *arguments, "--out", out],
            check=True,
            capture_output=True,
        )
        return (
            pd.read_csv(out / "parameters.csv", index_col=0, float_precision="round_trip"),
            pd.read_csv(out / "states.csv", float_precision="round_trip"),
        )

    return fit
