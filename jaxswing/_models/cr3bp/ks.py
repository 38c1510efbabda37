"""The CR3BP in canonical Kustaanheimo-Stiefel (KS) variables, centred on the secondary.

Two complex numbers u₁ = a₁ + i b₁ and u₂ = a₂ + i b₂ give the position in the rotating axes:

    x + i y = u₁² + u₂²        z = 2 Im(u₁ ū₂)        r = |u₁|² + |u₂|²

With V the inertial velocity relative to the secondary and Lz = x Vy - y Vx, the Hamiltonian is

    H = V²/2 - Lz - mu/r - Φ,        Φ = (1 - mu) (1/r₁ + x),

and Jacobi's constant is (1 - mu)² - 2H. In the fictitious time s, dt = r ds, the flow of
r (H - H₀) has no singularity at the secondary. With w a quarter of the momentum of u,

    u' = w                - i (r/2) u
    w' = A u + B conj(u)  - i (r/2) w

    A = (Lz + Φ + H₀ - (1 - mu) r²/r₁³) / 2        B = (1 - mu) r (1 - 1/r₁³) / 2

The frame's rotation is a mere turn of u's phase, so this form takes less arithmetic than the
usual second-order one. Centring on the secondary also keeps every digit of a small rp.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from ..._physics.vectors import Scalar, Vector, dot, select

# The solver's variable is σ, with dt = r / (1 + DAMPING r) dσ. In s alone, r grows exponentially
# and the steps must keep shrinking; in σ they stay of one size, and fewer are needed.
DAMPING = 3.0

# Indexed [u or w][real or imaginary part][1 or 2]: nested tuples, or an array of that shape.
Phase = Any


class State(NamedTuple):
    phase: Phase
    time: Scalar


class Flow(NamedTuple):
    """The constants of one leg's equations."""

    mu: Scalar
    hamiltonian: Scalar


class Coefficients(NamedTuple):
    """The coefficients of the equations above, each multiplied by a step ds."""

    ds: Scalar
    dt: Scalar
    a: Scalar
    b: Scalar


# From r and the phase, gives ds for a unit change of the independent variable.
Pace = Callable[[Scalar, Phase], Scalar]


def inner(p: Any, q: Any) -> Scalar:
    """The dot product of two pairs of complex numbers, as vectors of four reals."""
    return (p[0][0] * q[0][0] + p[0][1] * q[0][1]) + (p[1][0] * q[1][0] + p[1][1] * q[1][1])


def distance(phase: Phase) -> Scalar:
    return inner(phase[0], phase[0])


def distance_rate(phase: Phase) -> Scalar:
    """dr/ds."""
    return 2 * inner(phase[0], phase[1])


def _product(p: Any, q: Any) -> Vector:
    """The symmetric bilinear map that takes (u, u) to the position."""
    ((a1, a2), (b1, b2)), ((c1, c2), (d1, d2)) = p, q
    return Vector(
        (a1 * c1 + a2 * c2) - (b1 * d1 + b2 * d2),
        (a1 * d1 + a2 * d2) + (b1 * c1 + b2 * c2),
        (b1 * c2 - a1 * d2) + (d1 * a2 - c1 * b2),
    )


def position(phase: Phase) -> Vector:
    """Relative to the secondary, in the rotating axes."""
    return _product(phase[0], phase[0])


def velocity(phase: Phase) -> Vector:
    """The inertial velocity relative to the secondary, in the rotating axes."""
    return (2 / distance(phase)) * _product(phase[0], phase[1])


def primary_distance_squared(position: Vector) -> Scalar:
    # r² + 2x + 1 would be shorter, but loses half the digits near the primary.
    return (position.x + 1) ** 2 + position.y**2 + position.z**2


def primary_distance_squared_rate(phase: Phase) -> Scalar:
    """d(r₁²)/ds."""
    r = distance(phase)
    dx = 2 * _product(phase[0], phase[1]).x + r * position(phase).y
    return 2 * (r * distance_rate(phase) + dx)


def to_phase(position: Vector, velocity: Vector) -> Phase:
    """The inverse of `position` and `velocity`."""
    x, y, z = position
    # A circle of u gives each position. Take the point whose divisor stays away from zero.
    large = jnp.sqrt((jnp.sqrt(dot(position, position)) + jnp.where(x >= 0, x, -x)) / 2)
    y, z = y / (2 * large), z / (2 * large)
    u = select(x >= 0, ((large, 0.0), (y, -z)), ((y, z), (large, 0.0)))
    (a1, a2), (b1, b2) = u
    vx, vy, vz = velocity / 2
    w = (
        (a1 * vx + b1 * vy - b2 * vz, a2 * vx + b2 * vy + b1 * vz),
        (a1 * vy - b1 * vx + a2 * vz, a2 * vy - b2 * vx - a1 * vz),
    )
    return u, w


def hamiltonian(mu: Scalar, position: Vector, velocity: Vector) -> Scalar:
    tide = (1 - mu) * (1 / jnp.sqrt(primary_distance_squared(position)) + position.x)
    lz = position.x * velocity.y - position.y * velocity.x
    return (dot(velocity, velocity) / 2 - mu / jnp.sqrt(dot(position, position))) - lz - tide


@jax.custom_jvp
def _inverse(x: Scalar) -> Scalar:
    return 1 / x


# Autodiff would divide again for each tangent.
_inverse.defjvps(lambda dx, inverse, x: -(inverse * inverse) * dx)


def damped_pace(r: Scalar, phase: Phase) -> Scalar:
    """ds/dσ."""
    return _inverse(1 + DAMPING * r)


def radial_pace(r: Scalar, phase: Phase) -> Scalar:
    """ds/dr, which makes r the independent variable (Hénon's method)."""
    return _inverse(distance_rate(phase))


class Geometry(NamedTuple):
    """All that the coefficients need of a phase."""

    r: Scalar
    x: Scalar
    lz: Scalar
    inverse_r1: Scalar


def _wedge(p: Any, q: Any) -> Scalar:
    return (p[0][0] * q[1][0] + p[0][1] * q[1][1]) - (p[1][0] * q[0][0] + p[1][1] * q[0][1])


def geometry(phase: Phase) -> Geometry:
    place = position(phase)
    # `coefficients` restores this derivative. Autodiff would go through y and z, at great cost.
    inverse_r1 = lax.rsqrt(lax.stop_gradient(primary_distance_squared(place)))
    (a1, a2), (b1, b2) = phase[0]
    real, imaginary = a1**2 + a2**2, b1**2 + b2**2
    return Geometry(real + imaginary, real - imaginary, 2 * _wedge(*phase), inverse_r1)


@jax.custom_jvp
def _inverse_r1(r: Scalar, x: Scalar, value: Scalar) -> Scalar:
    """Gives `value` the derivative of (r² + 2x + 1)^(-1/2)."""
    return value


_inverse_r1.defjvps(
    lambda dr, value, r, x, _: -(value**3 * r) * dr,
    lambda dx, value, r, x, _: -(value**3) * dx,
    None,
)


def coefficients(pace: Pace, phase: Phase, at: Geometry, flow: Flow, step: Scalar) -> Coefficients:
    r, x, lz, inverse_r1 = at
    inverse_r1 = _inverse_r1(r, x, inverse_r1)
    pull = inverse_r1**3
    a = (lz + flow.hamiltonian + (1 - flow.mu) * (inverse_r1 + x - r**2 * pull)) / 2
    b = (1 - flow.mu) * r * (1 - pull) / 2
    ds = step * pace(r, phase)
    return Coefficients(ds, ds * r, ds * a, ds * b)


def increment(k: Coefficients, row: Any, part: Any, opposite: Scalar, conjugate: Scalar) -> Scalar:
    """One component of (u', w') ds: the equations above, written for real numbers.

    `row` is 0 for u and 1 for w, and `part` 0 for a real part and 1 for an imaginary one.
    `opposite` is the same component of the other row, and `conjugate` the other part of this one.
    """
    sign = 1 - 2 * part
    return jnp.where(row == 0, k.ds, k.a + sign * k.b) * opposite + sign * (k.dt / 2) * conjugate


def is_confined(flow: Flow, r: Scalar, exit_radius: Scalar) -> Scalar:
    """Whether a zero-velocity surface inside the exit sphere encloses a leg at distance `r`."""
    mu = flow.mu
    rho = jnp.minimum(exit_radius, 0.85 * jnp.cbrt(mu / 3))  # near L1, and always short of it
    # On a sphere about the secondary, the rotating frame's potential is deepest toward the primary.
    depth = mu / rho + (1 - mu) * (1 / (1 - rho) - rho) + rho**2 / 2
    return (r < rho) & (flow.hamiltonian + depth < 0)
