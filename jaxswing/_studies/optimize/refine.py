"""From a start to a local optimum: SLSQP on the autodiff Jacobians, and a proof that it arrived."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from ..._physics.numbers import Floats
from ..._physics.status import Status
from ..._running.engine import Arrays, Engine
from .problem import Condition, Problem
from .starts import spread, survey

# All in units of the box and of each output's spread over it.
_OFF_LIMITS = 1e3  # what an impact or a trapped path costs, so that the line search backs away
_ACTIVE = 1e-7
_NEIGHBOURHOOD = 1e-5
_STATIONARY = 1e-6
_ITERATIONS = 80


class Local(NamedTuple):
    x: Floats
    cost: float
    converged: bool
    active: tuple[str, ...]


def from_box(problem: Problem, x: Floats) -> dict[str, Floats]:
    """The free parameters at points of the unit box. Its faces give the bounds exactly."""
    ends = (problem.parameters[name] for name in problem.free)
    columns = np.clip(np.atleast_2d(x), 0, 1).T
    return {
        name: np.clip((1 - t) * low + t * high, low, high)
        for name, (low, high), t in zip(problem.free, ends, columns, strict=True)
    }


def _cone_residual(target: Floats, hull: Floats, cone: Floats) -> tuple[float, Floats]:
    """The distance from 0 to (convex hull of `hull` - cone of `cone`), and the cone's weights."""
    weight = 10 * max(1.0, np.abs(hull).max())
    matrix = np.vstack([np.hstack([hull.T, -cone.T]), [weight] * len(hull) + [0] * len(cone)])
    solution, residual = optimize.nnls(matrix, np.append(0 * target, weight), maxiter=2000)
    return float(residual), solution[len(hull) :]


class Refiner:
    """The problem over the unit box, for one list of conditions."""

    def __init__(
        self, problem: Problem, engine: Engine, conditions: Sequence[Condition], surveyed: Arrays
    ) -> None:
        self.problem, self.engine, self.conditions = problem, engine, list(conditions)
        self.worker = problem.settings.where.worker()
        self.widths = np.array([np.ptp(problem.parameters[name]) for name in problem.free])
        names = [problem.objective, *(condition.output for condition in conditions)]
        default = np.array([problem.settings.system.radius])
        self.scales = np.array([spread(surveyed.get(name, default)) for name in names])
        self.signs = np.array([problem.sign, *(condition.sign or 1 for condition in conditions)])
        self.levels = np.array([0, *(condition.level for condition in conditions)])
        self.equal = np.array([condition.sign == 0 for condition in conditions], bool)
        self.names = names

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """The cost and the conditions, over (point, row), and their slopes; NaN if not `OK`."""
        problem, free = self.problem, from_box(self.problem, x)
        arrays = self.engine.compute(self.worker, problem.parameters | free)
        problem.trajectories += (count := len(arrays["status"]))
        if problem.objective in free:
            arrays[problem.objective] = np.where(
                arrays["status"] == Status.OK, free[problem.objective], np.nan
            )
            along = np.array(problem.free) == problem.objective
            arrays[f"d_{problem.objective}"] = np.tile(along.astype(float), (count, 1))
        factors = self.signs / self.scales
        values = (np.stack([arrays[name] for name in self.names], axis=1) - self.levels) * factors
        slopes = np.stack([arrays[f"d_{name}"] for name in self.names], axis=1)
        return values, slopes * factors[:, None] * self.widths

    def _slsqp(self, x: Floats, margins: Floats, gain: float) -> Floats:
        cache: dict[bytes, tuple[Floats, Floats]] = {}
        offsets = np.append(self.at(x)[0][0, 0], margins)

        def rows(x: Floats) -> tuple[Floats, Floats]:
            if x.tobytes() not in cache:
                values, slopes = (array[0] for array in self.at(x))
                values = values - offsets
                if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
                    values, slopes = (
                        np.append(_OFF_LIMITS, [-_OFF_LIMITS] * len(margins)),
                        np.zeros_like(slopes),
                    )
                cache[x.tobytes()] = values, slopes
            return cache[x.tobytes()]

        def constraint(kind: str, mask: Any) -> dict[str, Any]:
            return {
                "type": kind,
                "fun": lambda x: rows(x)[0][1:][mask],
                "jac": lambda x: rows(x)[1][1:][mask],
            }

        kinds = {"eq": self.equal, "ineq": ~self.equal}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            solution = optimize.minimize(
                lambda x: (gain * rows(x)[0][0], gain * rows(x)[1][0]),
                x,
                jac=True,
                method="SLSQP",
                bounds=[(0, 1)] * len(x),
                constraints=[constraint(kind, mask) for kind, mask in kinds.items() if mask.any()],
                options={"maxiter": _ITERATIONS, "ftol": 1e-12 * min(1, 10 * gain)},
            )
        end = np.clip(solution.x, 0, 1)
        return (
            np.where(np.minimum(end, 1 - end) < 1e-11, np.round(end), end)
            if np.isfinite(end).all()
            else x
        )

    def _assess(self, x: Floats, margins: Floats) -> tuple[Local, bool]:
        """The point as it stands, and whether it meets the conditions.

        It has converged if the Lagrangian's gradients around it enclose zero. That also holds at
        a kink, such as an inclination of 0, where no single gradient is small.
        """
        values, slopes = (array[0] for array in self.at(x))
        excess = values[1:] - margins
        met = np.where(self.equal, np.abs(excess) < 1e-9, excess > -margins / 2)
        if not (np.isfinite(values).all() and np.isfinite(slopes).all() and met.all()):
            return Local(x, np.inf, False, ()), False
        tight = np.flatnonzero(self.equal | (excess < _ACTIVE))
        rows = np.concatenate([tight, np.flatnonzero(self.equal)]) + 1
        flips = np.append(np.ones(len(tight)), -np.ones(self.equal.sum()))[:, None]
        faces = np.vstack([np.eye(len(x))[x < _ACTIVE], -np.eye(len(x))[x > 1 - _ACTIVE]])
        cone = np.vstack([flips * slopes[rows], faces])
        residual, weights = _cone_residual(x, slopes[:1], cone)
        if residual > _STATIONARY:
            around = self.at(x + _NEIGHBOURHOOD * (2 * survey(len(x), 32) - 1))[1]
            around = np.vstack([slopes[None], around[np.isfinite(around).all(axis=(1, 2))]])
            pull = np.einsum("r,prx->px", weights[: len(rows)], flips * (around - slopes)[:, rows])
            residual, _ = _cone_residual(x, around[:, 0] - pull, cone)
        active = [self.conditions[i].text for i in tight]
        for name, t in zip(self.problem.free, x, strict=True):
            active += [f"{name} at its {'lower' if t < 0.5 else 'upper'} bound"] * int(
                min(t, 1 - t) < _ACTIVE
            )
        return Local(x, float(values[0]), residual <= _STATIONARY, tuple(active)), True

    def refine(self, x: Floats, margin: float) -> Local:
        """`margin` is how far inside each inequality to stay, as a share of max(1, |level|)."""
        margins = np.where(
            self.equal, 0, margin * np.maximum(1, np.abs(self.levels[1:])) / self.scales[1:]
        )
        best = Local(x, np.inf, False, ())
        # SLSQP's first step is as long as the gradient. A short one stays in the start's basin,
        # and a long one crosses the nearly flat ridges on which a short one stalls.
        for gain in (0.05, 1.0, 100.0, 1.0):
            end = self._slsqp(x, margins, gain)
            local, feasible = self._assess(end, margins)
            if local.converged:
                return local
            if feasible and local.cost < best.cost:
                best, x = local, end
            elif best.cost == np.inf:
                if gain >= 1 or not np.isfinite(self.at(end)[0]).all():
                    break
                x = end
        return best
