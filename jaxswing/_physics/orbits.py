"""Two-body orbits. Positions and velocities are relative to a body of parameter `gm`."""

import jax.numpy as jnp
from jax import lax

from .vectors import Scalar, Vector, cross, dot, norm, polar_angle, root


def inclination(momentum: Vector) -> Scalar:
    """In degrees, from 0 to 180. At those two kinks its derivative is 0."""
    return polar_angle(root(momentum.x**2 + momentum.y**2), momentum.z)


def excess_squared(gm: Scalar, position: Vector, velocity: Vector) -> Scalar:
    """v∞², or twice the energy: negative on an ellipse."""
    return dot(velocity, velocity) - 2 * gm / norm(position)


def is_hyperbolic(gm: Scalar, position: Vector, velocity: Vector) -> Scalar:
    """False for a parabola, whichever way its energy was rounded."""
    return excess_squared(gm, position, velocity) > 4e-15 * dot(velocity, velocity)


def eccentricity_vector(gm: Scalar, position: Vector, velocity: Vector) -> Vector:
    return cross(velocity, cross(position, velocity)) / gm - position / norm(position)


def semi_major_axis(gm: Scalar, position: Vector, velocity: Vector) -> Scalar:
    """Negative on a hyperbola."""
    return -gm / excess_squared(gm, position, velocity)


def periapsis(gm: Scalar, position: Vector, velocity: Vector) -> Scalar:
    momentum = cross(position, velocity)
    return dot(momentum, momentum) / gm / (1 + norm(eccentricity_vector(gm, position, velocity)))


def apoapsis(gm: Scalar, position: Vector, velocity: Vector) -> Scalar:
    """Infinite on an open orbit."""
    a = semi_major_axis(gm, position, velocity)
    return jnp.where(a > 0, 2 * a - periapsis(gm, position, velocity), jnp.inf)


def tisserand(gm: Scalar, position: Vector, velocity: Vector) -> Scalar:
    """1/a + 2 sqrt(a (1 - e²)) cos i, against a circular orbit of radius 1."""
    cz = cross(position, velocity).z
    return -excess_squared(gm, position, velocity) / gm + 2 * cz / jnp.sqrt(gm)


def asymptote(gm: Scalar, position: Vector, velocity: Vector, direction: Scalar) -> Vector:
    """The velocity far in the past (`direction` -1) or future (+1); NaN off a hyperbola."""
    hyperbolic = is_hyperbolic(gm, position, velocity)
    vinf = jnp.sqrt(jnp.where(hyperbolic, excess_squared(gm, position, velocity), jnp.nan))
    e = eccentricity_vector(gm, position, velocity)
    sideways = (vinf / gm) * cross(cross(position, velocity), e)
    return (vinf / dot(e, e)) * (sideways - direction * e)


def half_turn(gm: Scalar, rp: Scalar, vinf: Scalar) -> tuple[Scalar, Scalar]:
    """Sine and cosine of half the angle through which a hyperbola turns the excess velocity."""
    e_minus_1 = rp * vinf**2 / gm
    return 1 / (1 + e_minus_1), jnp.sqrt(e_minus_1 * (2 + e_minus_1)) / (1 + e_minus_1)


def _stumpff(z: Scalar) -> tuple[Scalar, Scalar]:
    """Stumpff's functions c₂ and c₃."""
    x = jnp.sqrt(jnp.abs(z))
    c2 = 2 * jnp.where(z > 0, jnp.sin(x / 2), jnp.sinh(x / 2)) ** 2 / x**2
    c3 = jnp.where(z > 0, x - jnp.sin(x), jnp.sinh(x) - x) / x**3
    series = 1 / 6 - z / 120 * (1 - z / 42 * (1 - z / 72 * (1 - z / 110)))
    return jnp.where(z == 0, 0.5, c2), jnp.where(x < 0.2, series, c3)


def coast(gm: Scalar, position: Vector, velocity: Vector, time: Scalar) -> tuple[Vector, Vector]:
    """The state after `time` on any conic, from Kepler's equation in the universal variable."""
    r0, radial = norm(position), dot(position, velocity)
    beta = -excess_squared(gm, position, velocity)

    def g_functions(s: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        c2, c3 = _stumpff(beta * s * s)
        return s - beta * s**3 * c3, s * s * c2, s**3 * c3

    def is_past(s: Scalar) -> Scalar:
        g1, g2, g3 = g_functions(jnp.sign(time) * s)
        return ~(jnp.abs(r0 * g1 + radial * g2 + gm * g3) < jnp.abs(time))  # overflow counts

    def halve(_: int, bracket: tuple[Scalar, Scalar]) -> tuple[Scalar, Scalar]:
        low, high = bracket
        middle = (low + high) / 2
        past = is_past(middle)
        return jnp.where(past, low, middle), jnp.where(past, middle, high)

    # Time grows with s on every conic, so bisection cannot fail where Newton's method can.
    high = lax.while_loop(lambda s: ~is_past(s), lambda s: 2 * s, jnp.abs(time) / r0 / 64)
    g1, g2, g3 = g_functions(jnp.sign(time) * lax.fori_loop(0, 64, halve, (0 * high, high))[1])
    end = (1 - gm * g2 / r0) * position + (time - gm * g3) * velocity
    r = norm(end)
    return end, (-gm * g1 / (r * r0)) * position + (1 - gm * g2 / r) * velocity
