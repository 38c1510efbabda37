"""The dynamical models, in pure JAX. Each maps a periapsis to the ends of its two legs."""

from . import conic
from .base import Model
from .cr3bp import leg

MODELS = {
    "cr3bp": Model(leg.leg, leg.follow, conic.EXACT.asymptote, frozenset(), integrates=True),
    "conic": conic.EXACT,
    "conic-linear": conic.LINEAR,
}
