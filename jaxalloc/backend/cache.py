"""Process-wide JAX settings, which suit the command line and which the library must leave alone."""

import contextlib
import warnings

import platformdirs

from ..formats.files import check_writable
from ..model.errors import InputError


def keep_compiled_kernels() -> None:
    """Use the user's cache folder, unless JAX_COMPILATION_CACHE_DIR names another."""
    import jax

    with contextlib.suppress(InputError):
        if not jax.config.values["jax_compilation_cache_dir"]:
            folder = platformdirs.user_cache_path("jaxalloc")
            check_writable(folder)
            jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    # A full disk or a damaged entry only costs a compilation.
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
