"""Turns Python's values into the words of a command."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

PathLike: TypeAlias = str | os.PathLike[str]

_FRAME = "frame.parquet"


def is_remote(path: str) -> bool:
    return re.match(r"[A-Za-z][-+.\w]+:/", path) is not None


def absolute(path: PathLike) -> str:
    """The JVM keeps the working directory that it started in."""
    text = os.fspath(path)
    return text if is_remote(text) else os.path.abspath(os.path.expanduser(text))


def model_of(model: PathLike, scratch: Path) -> tuple[str, str | None]:
    """Its path, and its text if there is no such file. A model has at least two lines."""
    if not isinstance(model, str | os.PathLike):
        raise ValueError(
            f"the model must come as a path or as text, not as {type(model).__name__}."
        )
    if isinstance(model, str) and model.lstrip().startswith("<"):
        (scratch / "model.xml").write_text(model.lstrip(), encoding="utf-8")
        return str(scratch / "model.xml"), None
    if isinstance(model, str) and "\n" in model:
        return absolute("model"), model
    return absolute(model), None


def files_of(data: object, scratch: Path) -> list[str]:
    """The paths of some data. A pandas frame is written to a file, with an index that it names."""
    if isinstance(data, pd.DataFrame):
        named = any(data.index.names) or not pd.api.types.is_integer_dtype(data.index.dtype)
        table = data.rename_axis("time") if named and data.index.names == [None] else data
        _typed(table.reset_index(allow_duplicates=True) if named else table).to_parquet(
            scratch / _FRAME, index=False
        )
        return [str(scratch / _FRAME)]
    paths = data if isinstance(data, list | tuple) else [] if data is None else [data]
    files = [absolute(path) for path in paths if isinstance(path, str | os.PathLike)]
    if len(files) < len(paths):
        kind = type(data).__name__
        raise ValueError(f"the data must come as paths, or a pandas or Spark frame, not as {kind}.")
    return files


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    """Parquet needs distinct titles in text, and one type in a column."""
    columns: dict[str, pd.Series[Any]] = {}
    for number, title in enumerate(table.columns):
        name = " ".join(map(str, title)).strip() if isinstance(title, tuple) else str(title)
        # The reader drops outer spaces, so a repeated title still gives replicates.
        while name in columns:
            name += " "
        cells = table.iloc[:, number].reset_index(drop=True)
        if isinstance(cells.dtype, pd.PeriodDtype):
            cells = cells.dt.start_time
        elif pd.api.types.infer_dtype(cells).startswith("mixed"):
            cells = cells.map(str, na_action="ignore")
        columns[name] = cells
    return pd.DataFrame(columns)


def options_of(keywords: Mapping[str, object]) -> list[str]:
    """`until=30` is --until=30, `profile=True` is --profile, and `set={"k": 1}` is --set=k=1."""
    words = []
    for keyword, value in keywords.items():
        option = "--" + keyword.replace("_", "-")
        if keyword == "refine" and value is False:
            words.append("--no-refine")
        elif isinstance(value, bool) or value is None:
            words += [option] if value else []
        elif isinstance(value, Mapping):
            words += [f"{option}={name}={number}" for name, number in value.items()]
        elif isinstance(value, Iterable) and not isinstance(value, str):
            words += [f"{option}={item}" for item in value]
        else:
            words.append(f"{option}={value}")
    return words


def without_scratch(message: str, scratch: Path) -> str:
    """Names a frame and its row, counted from 0, in place of the file that it was written to."""
    file = re.escape(str(scratch / _FRAME))

    def place(match: re.Match[str]) -> str:
        row = int(match[1] or 0) - 1
        return "the frame" + (f", row {row}" if row >= 0 else "")

    return re.sub(file + r"(?:(?::|, row )(\d+))?", place, message).replace(
        f"{scratch}{os.sep}", ""
    )
