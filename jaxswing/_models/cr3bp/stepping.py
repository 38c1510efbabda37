"""One explicit Runge-Kutta step of the KS equations, unrolled from a diffrax tableau.

diffrax loops over the stages and keeps all of them in a buffer. Unrolled, the tableau's zeros
cost nothing and the stages stay in cache or in registers. There are two layouts of one step:

- A GPU wants each component as an array of its own, and fuses the whole step into a few kernels.
- XLA's CPU kernels have one output each, and would recompute the shared terms for every
  component. There the phase is one array with the lanes last, and each stage is computed once.
"""

import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, cast

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from ..._physics.vectors import Scalar
from ..xla import computed_once
from . import ks
from .ks import Flow, State

Step = Callable[[State, Flow, Scalar], tuple[State, State]]
_TWO = (0, 1)


def _weighted_sum(weights: Iterable[float], terms: Sequence[Any]) -> Any:
    def combine(*leaves: Scalar) -> Scalar:
        products = [float(w) * leaf for w, leaf in zip(weights, leaves, strict=False) if w != 0]
        return functools.reduce(operator.add, products)

    return jax.tree.map(combine, *terms)


def _advance(weights: Iterable[float], start: Any, *increments: Any) -> Any:
    return jax.tree.map(operator.add, start, _weighted_sum(weights, increments))


def _nested(component: Callable[[int, int, int], Scalar]) -> ks.Phase:
    return tuple(tuple(tuple(component(i, j, n) for n in _TWO) for j in _TWO) for i in _TWO)


def _unstacked(state: State) -> State:
    return State(_nested(lambda *index: state.phase[index]), state.time)


def _separate_increment(k: ks.Coefficients, y: ks.Phase) -> ks.Phase:
    return _nested(lambda i, j, n: ks.increment(k, i, j, y[1 - i][j][n], y[i][1 - j][n]))


def _stacked_increment(k: ks.Coefficients, y: jax.Array) -> jax.Array:
    row, part = np.reshape([0.0, 1.0], (2, 1, 1, 1)), np.reshape([0.0, 1.0], (1, 2, 1, 1))
    return ks.increment(
        jax.tree.map(lambda c: c[None, None, None], k), row, part, y[::-1], y[:, ::-1]
    )


def _runge_kutta(
    tableau: diffrax.ButcherTableau,
    pace: ks.Pace,
    increment: Callable[[ks.Coefficients, ks.Phase], ks.Phase],
    kernel: Callable[[Any], Any],
) -> Step:
    # The last stage of these tableaus serves only the interpolant and the next step's first stage.
    rows = tableau.a_lower[:-1]
    stage_inputs = [kernel(functools.partial(_advance, row)) for row in rows]
    solution = kernel(functools.partial(_advance, tableau.b_sol))
    error = kernel(lambda *k: _weighted_sum(tableau.b_error, k))
    coefficients, increment = kernel(functools.partial(ks.coefficients, pace)), kernel(increment)

    geometry = kernel(ks.geometry)

    def step(start: State, flow: Flow, size: Scalar) -> tuple[State, State]:
        stages: list[State] = []
        for stage_input in [lambda phase: phase, *stage_inputs]:
            phase = stage_input(start.phase, *(stage.phase for stage in stages))
            k = coefficients(phase, geometry(phase), flow, size)
            stages.append(State(increment(k, phase), k.dt))
        return solution(start, *stages), error(*stages)

    return step


@functools.cache
def stepper(solver: type[diffrax.AbstractERK], pace: ks.Pace, platform: str) -> Step:
    """A function from (state, flow, step size) to the next state and its error estimate."""
    tableau = cast(diffrax.ButcherTableau, solver.tableau)
    separate = jax.jit(_runge_kutta(tableau, pace, _separate_increment, jax.jit))
    if platform != "cpu":
        return separate
    stacked = _runge_kutta(tableau, pace, _stacked_increment, computed_once)

    @jax.jit
    def lanes_last(start: State, flow: Flow, size: Scalar) -> tuple[State, State]:
        end, error = stacked(State(jnp.array(start.phase), start.time), flow, size)
        return _unstacked(end), _unstacked(error)

    # `vmap` alone would put the lanes first.
    @jax.custom_batching.custom_vmap
    def step(*args: Any) -> Any:
        return jax.tree.map(lambda x: x[0], lanes_last(*jax.tree.map(lambda x: x[None], args)))

    @step.def_vmap
    def _(lanes: int, batched: Any, *args: Any) -> Any:
        result = lanes_last(*jax.tree.map(lambda x: jnp.broadcast_to(x, (lanes,)), args))
        return result, jax.tree.map(lambda _: True, result)

    return step


def field(sigma: Scalar, state: State, args: tuple[Flow, Scalar]) -> State:
    """d(state)/dσ for any diffrax solver. Backward legs integrate minus the field forward."""
    flow, direction = args
    k = ks.coefficients(ks.damped_pace, state.phase, ks.geometry(state.phase), flow, direction)
    return State(_separate_increment(k, state.phase), k.dt)


class _NoInterpolation(diffrax.AbstractLocalInterpolation):
    """Dopri8's interpolant is only of order 5, so every state here comes from a real step."""

    t0: Scalar  # type: ignore[misc]
    t1: Scalar  # type: ignore[misc]

    def evaluate(self, t0: Scalar, t1: Scalar = None, left: bool = True) -> Any:
        raise NotImplementedError("UnrolledDopri8 has no dense output.")


class UnrolledDopri8(diffrax.Dopri8):
    """`diffrax.Dopri8` for `field`, with the same steps at a fraction of the cost."""

    platform: str = eqx.field(static=True, default="cpu")
    interpolation_cls: ClassVar[Any] = _NoInterpolation

    def init(self, terms: Any, t0: Scalar, t1: Scalar, y0: Any, args: Any) -> Any:
        return None

    def step(
        self,
        terms: Any,
        t0: Scalar,
        t1: Scalar,
        y0: Any,
        args: Any,
        solver_state: Any,
        made_jump: Any,
    ) -> Any:
        flow, direction = args
        step = stepper(diffrax.Dopri8, ks.damped_pace, self.platform)
        y1, error = step(y0, flow, direction * (t1 - t0))
        return y1, error, {}, None, diffrax.RESULTS.successful
