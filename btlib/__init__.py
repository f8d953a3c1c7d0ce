"""Backtrack recovery by RNA polymerases. Times are in seconds and depths in nucleotides."""

from typing import TYPE_CHECKING

from btlib.data import Events, Trace
from btlib.lazy import on_first_use
from btlib.models import Diffusion, Hopping, bias_from_force
from btlib.simulators import gillespie, langevin, trajectory

# What a lab needs is loaded on first use. Type checkers and editors read the imports.
if TYPE_CHECKING:
    from btlib import files as files
    from btlib import fitting as fitting
    from btlib import recordings as recordings
    from btlib.files import read_events, read_trace, read_traces, write_events
    from btlib.fitting import FitError, compare, expected_errors, fit, fit_groups, fit_many
    from btlib.fitting.traces import fit_traces
    from btlib.recordings import find_backtracks
else:
    __getattr__, __dir__ = on_first_use(
        __name__,
        {
            "files": ["read_events", "read_trace", "read_traces", "write_events"],
            "fitting": ["FitError", "compare", "expected_errors", "fit", "fit_groups", "fit_many"],
            "fitting.traces": ["fit_traces"],
            "recordings": ["find_backtracks"],
        },
    )

__version__ = "1.3.0"
__all__ = [
    "Diffusion",
    "Events",
    "FitError",
    "Hopping",
    "Trace",
    "bias_from_force",
    "compare",
    "expected_errors",
    "find_backtracks",
    "fit",
    "fit_groups",
    "fit_many",
    "fit_traces",
    "gillespie",
    "langevin",
    "read_events",
    "read_trace",
    "read_traces",
    "trajectory",
    "write_events",
]
