"""The step-size controller, which also makes sure that no event hides inside a step.

diffrax looks for events only at the ends of steps. So a step is refused, whatever its error, if
the path may have crossed a sphere and come back within it, if two events may have happened in an
unknown order, or if it ends too far past the exit sphere for the short landing step.

The bare numbers here were fitted for the fewest steps at a given error, over random swing-bys
at mass ratios from 1e-7 to 0.5. The error is insensitive to all but the tolerance.
"""

from typing import Any, NamedTuple

import diffrax
import equinox as eqx
import jax.numpy as jnp
from jax import lax

from ..._physics.vectors import Scalar
from ..base import TOUCH, Constants, Variant
from ..xla import computed_once_on
from . import ks
from .ks import Flow, State

# A refused step holds up every lane of its block, so the margin is wider than is usual.
_SAFETY = 0.69
_SHRINK, _GROW = 0.2, 4.0


class Spheres(NamedTuple):
    """One quantity for each sphere that ends a leg."""

    exit: Scalar
    secondary: Scalar
    primary: Scalar


class Reading(NamedTuple):
    """The distance to the secondary, the squared distance to the primary, and their slopes."""

    r: Scalar
    dr: Scalar
    r1_squared: Scalar
    dr1_squared: Scalar

    @classmethod
    def at(cls, phase: ks.Phase, step: Scalar) -> "Reading":
        """Slopes are for a change of `step` in σ."""
        ds = step * ks.damped_pace(ks.distance(phase), phase)
        return cls(
            ks.distance(phase),
            ds * ks.distance_rate(phase),
            ks.primary_distance_squared(ks.position(phase)),
            ds * ks.primary_distance_squared_rate(phase),
        )

    def gaps(self, constants: Constants) -> Spheres:
        """Each is positive until the leg crosses that sphere."""
        return Spheres(
            constants.exit_radius - self.r,
            self.r - TOUCH * constants.radius,
            self.r1_squared - constants.primary_radius**2,
        )

    def slopes(self) -> Spheres:
        return Spheres(-self.dr, self.dr, self.dr1_squared)


def events(reading: Reading, time: Scalar, constants: Constants) -> tuple[Scalar, Scalar, Scalar]:
    """Whether a leg has left the exit sphere, has hit a body, and has run out of time."""
    gap = reading.gaps(constants)
    hit = (gap.secondary < 0) | (gap.primary < 0)
    return gap.exit <= 0, hit, jnp.abs(time) >= constants.max_time


def _may_hide_crossing(start: Scalar, slope0: Scalar, end: Scalar, slope1: Scalar) -> Scalar:
    """Whether a gap may cross zero in the step more often than its two ends show.

    The cubic through the ends has no more zeros than its four Bézier control points have changes
    of sign. Near a minimum these lie below the cubic by more than the cubic's own error.
    """
    second, third = start + slope0 / 3, end - slope1 / 3
    return ((second < 0) & (third > 0)) | (((second < 0) | (third < 0)) & (end > 0))


def _eighth_root(x: Scalar) -> Scalar:
    # Square roots vectorise on a CPU; `pow` does not.
    return jnp.sqrt(jnp.sqrt(jnp.sqrt(x)))


def _squared_error(end: State, error: State, a: Reading, b: Reading, mu: Scalar) -> Scalar:
    """The step's relative error, weighted by its effect on the end of the leg."""
    w, (du, dw) = end.phase[1], error.phase
    r = jnp.maximum(a.r, b.r)
    # Near the primary, an error in position changes the energy as 1/r₁².
    in_u = (1 + 1.3 * (r / b.r1_squared) ** 2) * ks.inner(du, du) / r
    in_w = ks.inner(dw, dw) / (ks.inner(w, w) + 0.6 * mu)
    # Near the secondary, most of the error only shifts the path along itself.
    squared = (in_u + in_w) * (r + 0.046) / (r + 0.32) + 0.4 * error.time**2
    return jnp.where(jnp.isnan(squared), jnp.inf, squared)


def _steps_to_sphere(radius: Scalar, a: Reading, b: Reading) -> Scalar:
    """An estimate of how far from the step's end r reaches `radius`, in units of the step.

    ψ = ln r + DAMPING r grows with σ at the radial speed, which changes slowly on the way out.
    """
    ratio = (radius - b.r) / (radius + b.r)
    # ln(radius/r) = 2 artanh(ratio), by a Padé approximant: `log` does not vectorise either.
    remaining = 2 * ratio * (15 - 4 * ratio**2) / (15 - 9 * ratio**2) + ks.DAMPING * (radius - b.r)
    speed0, speed1 = (end.dr * (1 / end.r + ks.DAMPING) for end in (a, b))
    linear = remaining / speed1
    return linear / (1 + jnp.clip(0.4 * linear * (1 - speed0 / speed1), -0.25, 0.25))


class Memory(NamedTuple):
    steps: Scalar  # tried so far
    closest: Scalar  # the least r at the end of any step
    last_step: Scalar


class Controller(diffrax.AbstractStepSizeController[Memory, None]):
    constants: Constants
    relative_tol: Scalar
    reach: Scalar  # of the landing step, as a share of the path's own scale
    first_step: Scalar
    platform: str = eqx.field(static=True)
    track_closest: bool = eqx.field(static=True)

    @classmethod
    def for_leg(cls, start: State, constants: Constants, variant: Variant) -> "Controller":
        phase = lax.stop_gradient(start.phase)
        r, w2 = ks.distance(phase), ks.inner(phase[1], phase[1])
        vinf2 = (4 * w2 - 2 * constants.mu) / r
        # `tol` is an error in energy, so a fast leg needs a smaller relative error. So does a
        # slow one, which lingers in the exit sphere and so amplifies its early errors.
        area = jnp.minimum(constants.exit_radius, 2.0) ** 2
        lingering = area / (jnp.maximum(vinf2, 0) + area / 30)
        tol = jnp.maximum(5 * constants.tol / (1 + jnp.abs(vinf2) + lingering), 1e-16)
        scale = _eighth_root(tol)
        # Rates at the start: of the oscillator, of the damping, and of the frame's turning.
        rate2 = 0.06 * jnp.abs(vinf2) + 0.75 * ks.DAMPING * w2 + 1.6 * r * r + 0.08 * jnp.sqrt(w2)
        first_step = 2.46 * scale / jnp.sqrt(rate2)
        return cls(constants, tol, 1.8 * scale, first_step, variant.platform, variant.track_closest)

    def wrap(self, direction: Any) -> "Controller":
        return self

    def init(self, terms: Any, t0: Scalar, t1: Scalar, y0: Any, *_: Any) -> tuple[Scalar, Memory]:  # type: ignore[override]
        return t0 + self.first_step, Memory(jnp.zeros(()), ks.distance(y0.phase), jnp.zeros(()))

    def _is_doubtful(self, a: Reading, b: Reading, time: Scalar, closest: Scalar) -> Scalar:
        gaps = a.gaps(self.constants), b.gaps(self.constants)
        hidden = Spheres(*map(_may_hide_crossing, gaps[0], a.slopes(), gaps[1], b.slopes()))
        left, hit, late = events(b, time, self.constants)
        doubtful = hidden.exit | hidden.secondary | hidden.primary | (hit & (left | late))
        if self.track_closest:
            # The record is one more sphere, so the steps close in on each new minimum.
            record = TOUCH * closest
            doubtful |= _may_hide_crossing(a.r - record, a.dr, b.r - record, b.dr)
        return doubtful

    def _verdict(self, a: Reading, b: Reading, error: Scalar, doubtful: Scalar) -> Scalar:
        """The next step as a multiple of this one, negated if this one is refused."""
        factor = jnp.clip(_SAFETY / _eighth_root(error), _SHRINK, _GROW)
        # How far past the exit sphere the landing step can start, in units of this step. It
        # divides by dr, so its reach closes as the path comes to graze the sphere.
        outward, radius = b.dr > 0, self.constants.exit_radius
        own_scale = jnp.minimum(b.r / b.dr, b.dr / jnp.abs(b.dr - a.dr))
        reach = self.reach * jnp.minimum(3 * factor, own_scale)
        overshot = (b.r >= radius) & ~(outward & (b.r - radius <= reach * b.dr))

        # Aim just past the sphere: from the new state, or again from the old one.
        aim = _steps_to_sphere(radius, a, b) + 0.3 * reach
        onward = jnp.where(outward & (aim > 0), jnp.minimum(factor, aim), factor)
        again = jnp.where(outward & ~doubtful, jnp.clip(1 + aim, 0.1, 0.99), 0.5)
        return jnp.where(error > 1, -factor, jnp.where(doubtful | overshot, -again, onward))

    def adapt_step_size(
        self,
        t0: Scalar,
        t1: Scalar,
        y0: Any,
        y1_candidate: Any,
        args: tuple[Flow, Scalar],
        y_error: Any,
        error_order: Any,
        controller_state: Memory,
    ) -> tuple[Scalar, Scalar, Scalar, bool, Memory, diffrax.RESULTS]:
        memory, step, once = controller_state, t1 - t0, computed_once_on(self.platform)
        closest = jnp.minimum(memory.closest, ks.distance(y1_candidate.phase))
        # Step sizes are constants to autodiff: the exact solution does not depend on them.
        y0, y1, y_error, record = lax.stop_gradient((y0, y1_candidate, y_error, closest))
        a, b = (once(Reading.at)(y.phase, args[1] * step) for y in (y0, y1))
        error = jnp.sqrt(_squared_error(y1, y_error, a, b, self.constants.mu)) / self.relative_tol
        doubtful = self._is_doubtful(a, b, y1.time, record)
        verdict = once(Controller._verdict)(self, a, b, error, doubtful)

        keep, next_step = verdict > 0, step * jnp.abs(verdict)
        start = jnp.where(keep, t1, t0)
        memory = Memory(memory.steps + 1, jnp.where(keep, closest, memory.closest), step)
        going = (start + next_step / 16 > start) & (memory.steps < self.constants.max_steps)
        result = diffrax.RESULTS.where(
            going, diffrax.RESULTS.successful, diffrax.RESULTS.max_steps_reached
        )
        return keep, start, start + next_step, False, memory, result
