"""Every use of XLA internals. They change speed, never results, and each has a fallback."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import jax

_CPU_OPTIONS = {"xla_cpu_prefer_vector_width": 512}
_tracing = threading.local()


def _tag(value: Any, **tags: str) -> Any:
    from jax.experimental.xla_metadata import set_xla_metadata

    return set_xla_metadata(value, inlineable="false", **tags)


def as_one_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Have the CPU backend compile all of `function` as one kernel, not dispatch each operation.

    `function` may hold no scatter, sort or custom call.
    """

    def one_kernel(*arguments: Any) -> Any:
        _tracing.one_kernel = True
        try:
            # A new function each time, or JAX would share this trace with the untagged one.
            return _tag(jax.jit(lambda *inner: function(*inner))(*arguments), xla_cpu_small_call="true")
        finally:
            _tracing.one_kernel = False

    return one_kernel


@jax.jit
def _same(value: Any) -> Any:
    return value | jax.numpy.zeros_like(value)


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
            return jax.jit(spread(as_one_kernel(function))).lower(*arguments).compile(_CPU_OPTIONS)
        except (ImportError, jax.errors.JaxRuntimeError):
            pass
    return jax.jit(spread(function)).lower(*arguments).compile()
