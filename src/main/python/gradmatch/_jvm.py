"""The JVM that does the work: that of the caller's Spark session, or one of our own."""

import functools
import os
import shlex
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyspark import SparkConf
from pyspark.java_gateway import launch_gateway
from pyspark.sql import SparkSession

_HOME = Path(__file__).resolve().parent
_JAR = _HOME / "gradmatch.jar"
_RUNNING, _FAILED, _WRONG_INPUT = -1, 1, 2
_QUIET_SECONDS = 2.0
_CLEAR_LINE = "\x1b[K"
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Jvm:
    """A JVM that has the jar, with the session that it belongs to, if any."""

    java: Any
    gradmatch: Any
    session: SparkSession | None

    @property
    def is_local(self) -> bool:
        """Whether executors see this machine's files."""
        if self.session is None:
            return True
        return str(self.session.sparkContext.master).partition("[")[0] == "local"

    def run(self, arguments: list[str], text: str | None, data: Any, progress: bool) -> str:
        """Runs a command to its end, and returns what it printed."""
        cli = self.java.io.gradmatch.cli
        job = cli.Job(cli.Caller(self.gradmatch, text, data), arguments)
        messages = _Messages(progress)
        # An interrupt reaches only the main thread. Within a call, it breaks Py4J's connections.
        with ThreadPoolExecutor(1) as calls:
            try:
                while (status := calls.submit(getattr(job, "await"), 100).result()) == _RUNNING:
                    messages.add(calls.submit(job.takeMessages).result())
            except BaseException:
                calls.submit(job.stop).result()
                raise
            finally:
                messages.end()
        if status in (_FAILED, _WRONG_INPUT):
            raise (ValueError if status == _WRONG_INPUT else RuntimeError)(job.error())
        # A fit keeps its warnings in its result.
        for line in (messages.text + job.takeMessages()).splitlines():
            if line.startswith("warning: ") and arguments[0] not in ("fit", "predict", "update"):
                warnings.warn(line.removeprefix("warning: "), stacklevel=4)
        return str(job.output())

    def _at(self, path: str) -> Any:
        storage = self.java.io.gradmatch.storage.Storage
        if self.session is None:
            return storage.fromSubmit().at(path)
        context: Any = self.session.sparkContext
        return storage.of(context._jsc.hadoopConfiguration()).at(path)

    def exists(self, path: str) -> bool:
        return bool(self._at(path).exists())

    def read(self, path: str) -> bytes:
        """A file on any storage."""
        stream = self._at(path).open()
        try:
            return bytes(stream.readAllBytes())
        finally:
            stream.close()


class _Messages:
    """What a command says while it runs. Its progress bar shows once it has taken a while."""

    def __init__(self, shows: bool) -> None:
        self.text = ""
        self._from = time.monotonic() + _QUIET_SECONDS if shows else float("inf")
        self._shown = ""

    def add(self, more: str) -> None:
        self.text += more
        bar = self.text.rpartition("\r")[2].partition(_CLEAR_LINE)[0]
        if bar.startswith("[") and bar != self._shown and time.monotonic() > self._from:
            self._draw(bar)

    def end(self) -> None:
        if self._shown:
            self._draw("")
            sys.stderr.write("\r")

    def _draw(self, bar: str) -> None:
        sys.stderr.write("\r" + bar.ljust(len(self._shown)))
        sys.stderr.flush()
        self._shown = bar


def jvm_of(session: SparkSession | None) -> Jvm:
    """That of a session, or of the active one. Without either, ours, which starts once."""
    session = session or SparkSession.getActiveSession()
    with _LOCK:
        return _own() if session is None else _borrowed(session)


@functools.cache
def _own() -> Jvm:
    """It starts Spark itself only when a fit is large enough to need it, and then keeps it."""
    options = [
        f"@{_HOME / 'jvm.options'}",
        f"-Dlog4j2.configurationFile={(_HOME / 'log4j2.properties').as_uri()}",
    ]
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    conf = SparkConf(loadDefaults=False).setAll(
        [
            ("spark.master", "local[*]"),
            ("spark.app.name", "gradmatch"),
            ("spark.driver.memory", f"{memory >> 21}m"),
            ("spark.driver.extraClassPath", str(_JAR)),
            ("spark.driver.extraJavaOptions", shlex.join(options)),
            ("spark.driver.host", "127.0.0.1"),
            ("spark.ui.enabled", "false"),
            ("spark.ui.showConsoleProgress", "false"),
        ]
    )
    # Under spark-submit, this attaches to the JVM that is already there.
    java = launch_gateway(conf).jvm  # type: ignore[no-untyped-call]
    _add_jar(java)
    java.io.gradmatch.cli.Job.silenceSpark()
    return Jvm(java, java.io.gradmatch.Gradmatch.create(), None)


def _borrowed(session: SparkSession) -> Jvm:
    if not hasattr(session, "_jsparkSession"):
        raise ValueError("gradmatch runs in Spark's driver. Use a session without Spark Connect.")
    context: Any = session.sparkContext
    _add_jar(context._jvm)
    jvm = Jvm(
        context._jvm, context._jvm.io.gradmatch.Gradmatch.using(session._jsparkSession), session
    )
    if not jvm.is_local and _JAR.name not in context._jsc.sc().listJars().mkString():
        context._jsc.addJar(str(_JAR))
    return jvm


def _add_jar(java: Any) -> None:
    """Spark's own class loader takes further jars, and ignores one that it has."""
    loader = java.Thread.currentThread().getContextClassLoader()
    if loader.getResource("io/gradmatch/Gradmatch.class") is None:
        loader.addURL(java.java.io.File(str(_JAR)).toURI().toURL())
