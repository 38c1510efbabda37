"""Three-vectors held as three arrays, and trigonometry in degrees.

With one array for each component, a batch of vectors is three contiguous rows, which is the
layout that SIMD units and GPUs want. Every function here has finite derivatives everywhere.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp

# A number, or a NumPy or JAX array of them that broadcasts with its fellow arguments.
Scalar: TypeAlias = Any


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Vector:
    x: Scalar
    y: Scalar
    z: Scalar

    # Makes `numpy_array * vector` call `__rmul__`, where NumPy would build an array of objects.
    __array_ufunc__ = None

    def __iter__(self) -> Iterator[Scalar]:
        return iter((self.x, self.y, self.z))

    def __add__(self, other: Vector) -> Vector:
        return Vector(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: Vector) -> Vector:
        return Vector(self.x - other.x, self.y - other.y, self.z - other.z)

    def __rmul__(self, factor: Scalar) -> Vector:
        return Vector(factor * self.x, factor * self.y, factor * self.z)

    def __truediv__(self, divisor: Scalar) -> Vector:
        return Vector(self.x / divisor, self.y / divisor, self.z / divisor)


def dot(a: Vector, b: Vector) -> Scalar:
    return a.x * b.x + a.y * b.y + a.z * b.z


def cross(a: Vector, b: Vector) -> Vector:
    return Vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


def root(square: Scalar) -> Scalar:
    """The square root, with derivative 0 at 0, where a length has its kink."""
    zero = square == 0
    return jnp.where(zero, 0.0, jnp.sqrt(jnp.where(zero, 1.0, square)))


def norm(a: Vector) -> Scalar:
    return root(dot(a, a))


def select(condition: Scalar, if_true: Any, if_false: Any) -> Any:
    """`jnp.where` for vectors and other trees of arrays."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), if_true, if_false)


def _taylor(x: Scalar, first: int) -> Scalar:
    """The series of the cosine (`first` 0) or the sine (1), exact to rounding within 45°.

    A CPU does eight lanes of this at once, where XLA would call the C library for each.
    """
    total = 0.0
    for power in range(first + 16, first, -2):
        total = (total + (-1) ** (power // 2) / math.factorial(power)) * (x * x)
    return x + x * total if first else 1 + total


@jax.custom_jvp
def sin_cos(degrees: Scalar) -> tuple[Scalar, Scalar]:
    """Sine and cosine, exact at multiples of 90°, so that a planar pass stays in its plane."""
    quarter_turns = jnp.round(degrees / 90)
    rest = jnp.radians(degrees - 90 * quarter_turns)
    sin, cos = _taylor(rest, 1), _taylor(rest, 0)
    quadrant = quarter_turns - 4 * jnp.floor(quarter_turns / 4)
    odd = (quadrant == 1) | (quadrant == 3)
    sin, cos = jnp.where(odd, cos, sin), jnp.where(odd, -sin, cos)
    return jnp.where(quadrant >= 2, -sin, sin), jnp.where(quadrant >= 2, -cos, cos)


@sin_cos.defjvp
def _sin_cos_jvp(primals: Any, tangents: Any) -> Any:
    (sin, cos), change = sin_cos(*primals), jnp.radians(*tangents)
    return (sin, cos), (cos * change, -sin * change)


def polar_angle(y: Scalar, x: Scalar) -> Scalar:
    """The angle of (x, y) in degrees, from -180 to 180; 0, with derivative 0, at the origin."""
    return jnp.degrees(jnp.arctan2(y, jnp.where((x == 0) & (y == 0), 1.0, x)))


def angle_between(a: Vector, b: Vector) -> Scalar:
    """In degrees, from 0 to 180."""
    return polar_angle(norm(cross(a, b)), dot(a, b))
