"""Figures of results. Each function takes an optional `ax`, and returns what it drew on.

A figure of one panel returns its `matplotlib.axes.Axes`, and one of several an array of them.
"""

from ._cloud import cloud
from ._envelope import envelope
from ._letters import letters
from ._map import map
from ._optimum import optimum
from ._tisserand import tisserand
from ._trajectory import trajectory

__all__ = ["cloud", "envelope", "letters", "map", "optimum", "tisserand", "trajectory"]
