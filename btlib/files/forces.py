"""What is done about the force on a table's traces: it is followed, or only watched."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from btlib.data import Trace
from btlib.files.columns import Column
from btlib.files.force_columns import choose_force, force_plan, most_likely
from btlib.files.loads import under_load, with_force
from btlib.files.options import Options
from btlib.files.plans import Plan, possible_forces
from btlib.files.recorded_forces import RecordedForces
from btlib.files.sheets import notice, option
from btlib.files.stacks import Stack
from btlib.files.tables import Table
from btlib.files.trends import change_of_force
from btlib.models.force import NM_PER_NT
from btlib.models.tether import HIGHEST_FORCE, LOWEST_FORCE


class FollowedForces:
    """Gives each trace its force: under a load, or from the frame of a trace that had one."""

    def __init__(self, table: Table, given: Options, plans: list[Plan], stack: Stack) -> None:
        self._given, self._origin = given, table.sheet.origin
        found, chosen = possible_forces(table, given), {}
        for plan in plans:
            if column := choose_force(table, plan, found, given):
                chosen[plan.measure.column] = force_plan(table, column, plan, given.force_unit)
            elif given.load and given.force is None:
                raise ValueError(
                    f"{self._origin} has no column named like the force on {plan.measure.column}. "
                    f"Give a constant one with {option('force')}, or choose it with "
                    f"{option('force_column')}, from: {table.listing()}"
                )
        self._recorded = RecordedForces(table, given, chosen, stack)

    def applied(self, trace: Trace, plan: Plan, molecule: str, zero: float, where: str) -> Trace:
        """The trace with its force. `where` begins each message."""
        given, force = self._given, self._recorded.at(trace.time, plan, molecule, zero)
        if not given.load:
            return trace if force is None else with_force(trace, force, where)
        if force is None:
            force = np.full(len(trace), self._constant(plan, where))
            if plan.measure.is_extension and not LOWEST_FORCE <= abs(force[0]) <= HIGHEST_FORCE:
                raise ValueError(
                    f"{where}: {option('force')} must be from {LOWEST_FORCE:g} to "
                    f"{HIGHEST_FORCE:g} pN for DNA to be converted, got {abs(force[0]):g}"
                )
        elif given.force is not None:
            notice(
                f"{self._origin} records a force, which was used in place of the constant "
                f"{abs(given.force):g} pN. To use that instead, give --force-column none"
            )
        return under_load(with_force(trace, force, where), plan.measure, given, where)

    def words(self, plan: Plan) -> list[str]:
        """What was done, for the line that says what was read."""
        given, words = self._given, []
        if own := self._recorded.plans.get(plan.measure.column):
            timed = (
                "" if own.time == plan.time else f" (its time from {own.time} {own.timing.words})"
            )
            words.append(f"{own.measure}{timed}")
        elif given.force is not None:
            words.append(f"a constant force of {abs(given.force):g} pN")
        if given.load:
            words.append(f"under an {given.load} load")
        if plan.measure.is_extension:
            words.append(
                f"converted as double-stranded DNA of {NM_PER_NT} nm a base pair by {given.chain}"
            )
        elif plan.measure.is_of_tether:
            words.append(f"taken for the tether's contour length, at {NM_PER_NT} nm a base pair")
        return words

    def _constant(self, plan: Plan, where: str) -> float:
        constant = self._given.force
        if own := self._recorded.plans.get(plan.measure.column):
            problem = f"{where}: {own.measure.column} has no values"
            if constant is None:
                raise ValueError(f"{problem}. Give a constant force with {option('force')}")
            notice(f"{problem}, so the constant {abs(constant):g} pN was used")
        assert constant is not None  # or the lack of a column would have been refused
        return constant


class WatchedForces:
    """Leaves the traces as they are, but says once if a force changes."""

    def __init__(self, table: Table, given: Options, plans: list[Plan], stack: Stack) -> None:
        self._recorded = None
        if found := possible_forces(table, given):
            with _quietly():
                chosen = dict(_any_likely(table, plans, found, given))
                self._recorded = RecordedForces(table, given, chosen, stack)

    def applied(self, trace: Trace, plan: Plan, molecule: str, zero: float, where: str) -> Trace:
        if self._recorded is None:
            return trace
        force = None
        with _quietly():
            force = self._recorded.at(trace.time, plan, molecule, zero)
        if force is not None and (change := change_of_force(force[~np.isnan(force)])):
            measure = self._recorded.plans[plan.measure.column].measure
            low, high = (level * measure.divisor for level in change)
            notice(
                f"{where}: the force in {measure.column} changes, between {low:.3g} and "
                f"{high:.3g}, but was taken to be constant. To follow it, give opposing or "
                f"assisting with {option('load')}"
            )
            self._recorded = None
        return trace

    def words(self, plan: Plan) -> list[str]:
        return []


@contextmanager
def _quietly() -> Iterator[None]:
    """A force that nobody asked for must cost no result, and its faults deserve no note."""
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        yield


def _any_likely(
    table: Table, plans: list[Plan], found: list[Column], given: Options
) -> Iterator[tuple[Column, Plan]]:
    """A change shows in either trap, and in any unit, so neither is asked for."""
    for plan in plans:
        try:
            column = choose_force(table, plan, found, given)
        except ValueError:
            column = most_likely(found, plan.measure.column)[0]
        if column is None:
            continue
        try:
            yield plan.measure.column, force_plan(table, column, plan, unit=None)
        except ValueError:
            yield plan.measure.column, force_plan(table, column, plan, unit="pN")
