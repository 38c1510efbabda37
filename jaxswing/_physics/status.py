"""How a swing-by ends."""

from enum import IntEnum


class Status(IntEnum):
    """The outcome of one swing-by. Unless it is `OK`, every numeric output is NaN.

    >>> ds = js.evaluate("earth-moon", rp=0.005, vp=[3.0, 2.0], alpha=270, max_time=1)
    >>> [js.Status(code).name for code in ds.status.values]
    ['OK', 'TRAPPED']
    """

    PENDING = 0
    """Not computed yet. It is zero because that is what an unwritten Zarr chunk reads as."""
    OK = 1
    """Both legs reached the exit sphere."""
    IMPACT = 2
    """A leg met the surface of either body."""
    TRAPPED = 3
    """A leg was still inside the exit sphere at `max_time`."""
    NOT_HYPERBOLIC = 4
    """In a conic model, the orbit about the secondary is closed."""
    INVALID = 5
    """This point's inputs describe no swing-by."""
    FAILED = 6
    """The solver gave up."""


# A swing-by takes the status of whichever leg stands later here. A failed leg might have hit
# a surface, so it outranks a trapped one.
PRECEDENCE = (
    Status.OK,
    Status.TRAPPED,
    Status.NOT_HYPERBOLIC,
    Status.FAILED,
    Status.IMPACT,
    Status.INVALID,
)
