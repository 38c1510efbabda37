"""The problem written out again, sharing no code with jaxswing, for the other integrators.

States are in the rotating frame, relative to the secondary, with the components first.
"""

import numpy as np


def start(rp, vp, alpha, beta, gamma):
    a, b, g = np.radians(np.broadcast_arrays(alpha, beta, gamma))
    x, y, z = rp * np.cos(b) * np.cos(a), rp * np.cos(b) * np.sin(a), rp * np.sin(b)
    vx = vp * (-np.sin(g) * np.sin(b) * np.cos(a) - np.cos(g) * np.sin(a))
    vy = vp * (-np.sin(g) * np.sin(b) * np.sin(a) + np.cos(g) * np.cos(a))
    return np.array(np.broadcast_arrays(x, y, z, vx + y, vy - x, vp * np.cos(b) * np.sin(g)))


def field(state, mu):
    """Works on numbers, on JAX tracers and on heyoka's expressions."""
    x, y, z, vx, vy, vz = state
    off_axis = y * y + z * z
    primary = (1.0 - mu) * ((x + 1.0) * (x + 1.0) + off_axis) ** -1.5
    both = primary + mu * (x * x + off_axis) ** -1.5
    return [
        vx,
        vy,
        vz,
        x + (1.0 - mu) + 2.0 * vy - primary - both * x,
        y - 2.0 * vx - both * y,
        -both * z,
    ]


def energy(state, mu):
    x, y, z, vx, vy, vz = state
    kinetic = ((vx - y) ** 2 + (vy + x + 1 - mu) ** 2 + vz**2) / 2
    return (
        kinetic - (1 - mu) / ((x + 1) ** 2 + y**2 + z**2) ** 0.5 - mu / (x**2 + y**2 + z**2) ** 0.5
    )


def by_cost(states, mu):
    """The order of the two-body energies, in which neighbours take nearly the same steps."""
    x, y, z, vx, vy, vz = states
    return np.argsort(
        ((vx - y) ** 2 + (vy + x) ** 2 + vz**2) / 2 - mu / np.sqrt(x * x + y * y + z * z),
        kind="stable",
    )
