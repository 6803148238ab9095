"""Every use of XLA internals. They change speed, never results, and each has a fallback."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp

_CPU_OPTIONS = {"xla_cpu_prefer_vector_width": 512, "xla_disable_hlo_passes": "small-while-loop-hoisting"}
_tracing = threading.local()

Fuse = Callable[[Callable[..., Any]], Callable[..., Any]]


def _tag(value: Any, **tags: str) -> Any:
    from jax.experimental.xla_metadata import set_xla_metadata

    return set_xla_metadata(value, inlineable="false", **tags)


def as_one_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Have the CPU backend compile all of `function` as one kernel, not dispatch each operation.

    `function` may hold no scatter, sort or custom call. Its result comes back paired with a witness,
    which the caller must pass on as the second result of the whole program.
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


def as_it_is(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: (function(*arguments), jnp.zeros(1, jnp.int32))


@jax.jit
def _same(value: Any) -> Any:
    return value | jnp.zeros_like(value)


def once(tree: Any) -> Any:
    """Compute these integers once. XLA would repeat their arithmetic for each of their users."""
    if not getattr(_tracing, "one_kernel", False):
        return tree
    return jax.tree.map(lambda leaf: _tag(_same(leaf)), tree)


def compile_kernel(
    build: Callable[[Fuse], Callable[..., Any]], arguments: Sequence[Any], on_cpu: bool, x64: bool = False
) -> Callable[..., Any]:
    """Compile `build(fuse)` for these arguments' shapes, whatever JAX options the user has set.

    On a CPU, `fuse` turns a function into one kernel, if that can be had. Elsewhere it does nothing.
    """

    def compiled(fuse: Fuse, options: dict[str, Any] | None) -> Callable[..., Any]:
        with jax.enable_x64(x64), jax.numpy_rank_promotion("allow"), jax.numpy_dtype_promotion("standard"):
            kernel = jax.jit(build(fuse)).lower(*arguments).compile(options)

        def call(*values: Any) -> Any:
            with jax.enable_x64(x64):
                return kernel(*values)[0]

        return call

    if on_cpu:
        with contextlib.suppress(ImportError, jax.errors.JaxRuntimeError):
            return compiled(as_one_kernel, _CPU_OPTIONS)
    return compiled(as_it_is, None)
