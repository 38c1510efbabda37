"""Two requests to XLA's CPU compiler. Both change the speed and never the mathematics."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import jax
from jax.experimental.xla_metadata import set_xla_metadata

F = TypeVar("F", bound=Callable[..., Any])


def _tagged_call(function: F, **attributes: str) -> F:
    jitted = jax.jit(function)

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        leaves, tree = jax.tree.flatten(jitted(*args))
        # The attributes go to the operation that made this value, which is the call.
        leaves[0] = set_xla_metadata(leaves[0], **attributes)
        return jax.tree.unflatten(tree, leaves)

    return cast(F, call)


def computed_once(function: F) -> F:
    """Keep `function` from being fused into each user of its results, and so recomputed there.

    `lax.optimization_barrier` would be the natural tool, but JAX 0.10 drops it before fusion.
    """
    return _tagged_call(function, inlineable="false")


def one_kernel(function: F) -> F:
    """Compile `function`, loops included, to one native function.

    Otherwise the runtime dispatches hundreds of tiny kernels in each step of a solver.
    """
    return _tagged_call(function, inlineable="false", xla_cpu_small_call="true")


def computed_once_on(platform: str) -> Callable[[F], F]:
    """`computed_once` on a CPU. A GPU's kernels have many outputs, and gain from fusion."""
    return computed_once if platform == "cpu" else lambda function: function
