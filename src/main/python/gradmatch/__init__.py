"""Infers the parameters and the hidden states of ODE models from noisy, sparse data."""

from gradmatch._commands import backtest, check, compare, fit, load, predict, simulate, update
from gradmatch._results import Backtest, FitResult, Simulation

__all__ = [
    "Backtest",
    "FitResult",
    "Simulation",
    "backtest",
    "check",
    "compare",
    "fit",
    "load",
    "predict",
    "simulate",
    "update",
]
