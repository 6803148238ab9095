"""Every use of XLA internals. They change speed, never results, and each has a fallback."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp

_CPU_OPTIONS = {"xla_cpu_prefer_vector_width": 512, "xla_disable_hlo_passes": "small-while-loop-hoisting"}
_tracing = threading.local()


def _tag(value: Any, **tags: str) -> Any:
    from jax.experimental.xla_metadata import set_xla_metadata

    return set_xla_metadata(value, inlineable="false", **tags)


def as_one_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Have the CPU backend compile all of `function` as one kernel, not dispatch each operation.

    `function` may hold no scatter, sort or custom call. Its result comes back paired with a witness.
    """

    def witnessed(*arguments: Any) -> Any:
        # XLA aborts the process if such a kernel has an argument that nothing reads.
        firsts = [leaf.ravel()[:1].astype(jnp.int32) for leaf in jax.tree.leaves(arguments)]
        return function(*arguments), sum(firsts)

    def one_kernel(*arguments: Any) -> Any:
        _tracing.one_kernel = True
        try:
            return _tag(jax.jit(witnessed)(*arguments), xla_cpu_small_call="true")
        finally:
            _tracing.one_kernel = False

    return one_kernel


@jax.jit
def _same(value: Any) -> Any:
    return value | jnp.zeros_like(value)


def once(tree: Any) -> Any:
    """Compute these integers once. XLA would repeat their arithmetic for each of their users."""
    if not getattr(_tracing, "one_kernel", False):
        return tree
    return jax.tree.map(lambda leaf: _tag(_same(leaf)), tree)


def compile_kernel(
    function: Callable[..., Any], arguments: Sequence[Any], on_cpu: bool,
    spread: Callable[[Any], Any] = lambda function: function,
) -> Any:  # fmt: skip
    """Compile for these arguments' shapes: on a CPU as one kernel, if that can be had."""
    if on_cpu:
        try:
            kernel = jax.jit(spread(as_one_kernel(function))).lower(*arguments).compile(_CPU_OPTIONS)
            return lambda *values: kernel(*values)[0]
        except (ImportError, jax.errors.JaxRuntimeError):
            pass
    return jax.jit(spread(function)).lower(*arguments).compile()
