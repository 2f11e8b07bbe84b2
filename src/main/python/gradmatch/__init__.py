"""Infers the parameters and the hidden states of ODE models from noisy, sparse data."""

from gradmatch._commands import check, fit, simulate
from gradmatch._results import FitResult, Simulation

__all__ = ["FitResult", "Simulation", "check", "fit", "simulate"]
