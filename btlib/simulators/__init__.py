"""Step-by-step simulation. For recovery times alone, `model.sample` is exact and faster."""

from typing import TYPE_CHECKING

from btlib.compat import old_modules
from btlib.lazy import on_first_use
from btlib.simulators.runs import Trajectory, gillespie, langevin, trajectory

__path__.append(old_modules(__name__))
_FOR_OLD_NOTEBOOKS = ["Plan", "expected_hops", "plan_runs"]

if TYPE_CHECKING:
    from btlib.simulators import recording as recording
else:
    __getattr__, __dir__ = on_first_use(__name__, {"recording": [], "budget": _FOR_OLD_NOTEBOOKS})

__all__ = ["Trajectory", "gillespie", "langevin", "trajectory"]
__all__ += _FOR_OLD_NOTEBOOKS
