"""A trust-region SQP method on the unit box whose iterates all stay feasible.

SciPy's SLSQP solves the subproblems. On the problem itself SLSQP crawls: two borders of a letter
can meet in a curved ridge so sharp that its line search refuses every long step. Here each step
is brought back onto the ridge before it is judged. A step into an impact is simply refused.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from ..._physics.numbers import Floats
from .starts import survey

# All in units of the box, and of each function's spread over it.
ACTIVE = 1e-7
_FIRST_RADIUS, _LARGEST_RADIUS, _SMALLEST_RADIUS = 0.05, 0.3, 1e-10
_DIFFERENCE, _NEIGHBOURHOOD = 1e-6, 1e-5
_NEGLIGIBLE, _STATIONARY = 1e-12, 1e-6
_ITERATIONS = 120


class Point(NamedTuple):
    """Row 0 is the cost, and the others are the constraints."""

    x: Floats
    values: Floats
    slopes: Floats


@dataclass(frozen=True)
class Solver:
    """Minimises row 0 with the other rows at least 0, or where `equal`, at 0."""

    # Values over (point, row) and slopes over (point, row, x); NaN where there are none.
    rows: Callable[[Floats], tuple[Floats, Floats]]
    equal: Any
    slack: Floats  # by how much each constraint may be missed
    pinned: Any = False  # the coordinates that a correction leaves alone

    def _at(self, x: Floats) -> Point | None:
        x = np.clip(x, 0, 1)
        x = np.where(np.minimum(x, 1 - x) < 1e-12, np.round(x), x)
        values, slopes = (array[0] for array in self.rows(x[None]))
        return Point(x, values, slopes) if np.isfinite(values.sum() + slopes.sum()) else None

    def _missed(self, point: Point) -> Floats:
        return np.where(self.equal, point.values[1:], np.minimum(point.values[1:], 0))

    def _step(self, point: Point, levels: Floats, hessian: Floats, radius: float) -> Floats:
        """The minimum of a quadratic within `radius`, under the linearised constraints."""
        gradient = point.slopes[0]
        size = np.abs(gradient).max() + radius * np.abs(hessian).max() + 1e-300
        g, h = gradient / size, radius * hessian / size
        norms = np.linalg.norm(point.slopes[1:], axis=1) + 1e-100
        a, b = point.slopes[1:] / norms[:, None], levels / norms / radius
        kinds = {"eq": self.equal, "ineq": ~self.equal & (b < np.sqrt(len(g)))}
        solution = optimize.minimize(
            lambda d: (g @ d + d @ h @ d / 2, g + h @ d),
            np.zeros_like(g),
            jac=True,
            method="SLSQP",
            bounds=optimize.Bounds(
                np.maximum(-1, -point.x / radius), np.minimum(1, (1 - point.x) / radius)
            ),
            constraints=[
                {"type": kind, "fun": lambda d, m=m: b[m] + a[m] @ d, "jac": lambda d, m=m: a[m]}
                for kind, m in kinds.items()
                if m.any()
            ],
            options={"ftol": 1e-15, "maxiter": 60},
        )
        return radius * np.nan_to_num(solution.x)

    def _correction(self, point: Point) -> Floats | None:
        """The shortest step within the box that meets the linearised constraints.

        This is Lawson and Hanson's reduction to non-negative least squares.
        """
        eye, levels, slopes = np.eye(len(point.x)), point.values[1:], point.slopes[1:]
        slopes = np.where(self.pinned, 0, slopes)
        a = np.vstack([slopes, -slopes[self.equal], eye, -eye])
        room = self.slack / 4 * self.equal
        b = -np.concatenate([levels + room, (room - levels)[self.equal], point.x, 1 - point.x])
        norms = np.linalg.norm(a, axis=1) + 1e-100
        a, b = a / norms[:, None], np.clip(b / norms, -1e3, 1e3)
        size = b.max()
        matrix, target = np.vstack([a.T, np.maximum(b / size, -1e8)]), np.append(0 * point.x, 1)
        residual = matrix @ optimize.nnls(matrix, target, maxiter=2000)[0] - target
        return -size * residual[:-1] / residual[-1] if residual[-1] < -1e-13 else None

    def _restore(self, point: Point | None, radius: float, tries: int) -> Point | None:
        """A feasible point nearby, by Newton's method with steps no longer than `radius`."""
        for _ in range(tries):
            if point is None or np.all(np.abs(self._missed(point)) <= self.slack):
                return point
            missed = self._missed(point)
            step = self._correction(point)
            if step is None and self.pinned is not False:
                return None
            if step is None:  # the linearised constraints contradict each other
                step = -np.linalg.lstsq(point.slopes[1:][missed != 0], missed[missed != 0])[0]
            length = np.abs(step).max() + 1e-300
            trial = self._at(point.x + step * min(1, radius / length))
            if trial is not None and np.abs(self._missed(trial)).sum() < 4 * np.abs(missed).sum():
                point = trial
            else:
                radius = min(radius, length) / 4
        return None

    def _advance(self, point: Point, levels: Floats, step: Floats) -> Point | None:
        """Take a step, and return to every constraint and face that it was meant to end on."""
        start, length = self._at(point.x + step), np.abs(step).max()
        if start is None:
            return None
        reached = levels + point.slopes[1:] @ step < self.slack
        held = replace(
            self, equal=self.equal | reached, pinned=np.minimum(start.x, 1 - start.x) == 0
        )
        return held._restore(start, length, 6) or self._restore(start, length, 4)

    def _merit(self, point: Point | None, multipliers: Floats) -> float:
        """The cost, less what the point gains or loses within the constraints' slack."""
        if point is None:
            return np.inf
        return float(
            point.values[0] - multipliers @ np.clip(point.values[1:], -self.slack, self.slack)
        )

    def _multipliers(self, point: Point, gradients: Floats) -> tuple[Floats, float]:
        """The constraints' weights that best balance a mean of `gradients`, and what is left."""
        tight = np.flatnonzero(self.equal | (point.values[1:] < ACTIVE))
        pulls = np.eye(len(self.equal))
        pulls = np.vstack([pulls[tight], -pulls[self.equal]])
        eye = np.eye(len(point.x))
        cone = np.vstack(
            [pulls @ point.slopes[1:], eye[point.x < ACTIVE], -eye[point.x > 1 - ACTIVE]]
        )
        weight = 10 * max(1.0, np.abs(gradients).max())
        matrix = np.vstack(
            [np.hstack([gradients.T, -cone.T]), [weight] * len(gradients) + [0] * len(cone)]
        )
        solution, residual = optimize.nnls(matrix, np.append(0 * point.x, weight), maxiter=2000)
        return solution[len(gradients) :][: len(pulls)] @ pulls, float(residual)

    def _curvature(self, point: Point, lagrangian: Floats) -> Floats:
        """From differences of the exact gradients, which one batch gives at the cost of one."""
        steps = np.where(point.x > 0.5, -_DIFFERENCE, _DIFFERENCE)
        slopes = self.rows(point.x + np.diag(steps))[1]
        hessian = np.nan_to_num(
            lagrangian @ (slopes - point.slopes) / steps[:, None], posinf=0, neginf=0
        )
        return (hessian + hessian.T) / 2

    def _is_stationary(self, point: Point) -> bool:
        """Whether the Lagrangian's gradients around the point enclose zero.

        That holds at a kink too, such as an inclination of 0, where no one gradient is small.
        """
        multipliers, residual = self._multipliers(point, point.slopes[:1])
        if residual > _STATIONARY:
            around = self.rows(point.x + _NEIGHBOURHOOD * (2 * survey(len(point.x), 32) - 1))[1]
            around = np.vstack([point.slopes[None], around[np.isfinite(around).all(axis=(1, 2))]])
            gradients = around[:, 0] - multipliers @ (around - point.slopes)[:, 1:]
            residual = self._multipliers(point, gradients)[1]
        return residual <= _STATIONARY

    def minimise(self, x: Floats, is_known: Callable[[Point], bool]) -> tuple[Point | None, bool]:
        """The best feasible point that was reached, and whether it is a local minimum.

        The search is dropped once `is_known` says that it is closing on an earlier result.
        """
        point = self._restore(self._at(x), 2 * _FIRST_RADIUS, 25)
        if point is None:
            return None, False
        radius, hessian = _FIRST_RADIUS, None
        for _ in range(_ITERATIONS):
            if hessian is None:
                if is_known(point):
                    return None, False
                multipliers = self._multipliers(point, point.slopes[:1])[0]
                hessian = self._curvature(point, np.append(1, -multipliers))
            levels = point.values[1:] - self._missed(point)
            step = self._step(point, levels, hessian, radius)
            expected = -(point.slopes[0] @ step + step @ hessian @ step / 2)
            if expected < _NEGLIGIBLE or radius < _SMALLEST_RADIUS:
                break
            length = np.abs(step).max()
            trial = self._advance(point, levels, step)
            before, after = (self._merit(p, multipliers) for p in (point, trial))
            if trial is not None and after < before:
                point, hessian = trial, None
            if before - after < 0.2 * expected:
                radius = length / 3
            elif before - after > 0.6 * expected:
                radius = min(max(radius, 2.5 * length), _LARGEST_RADIUS)
        return point, self._is_stationary(point)
