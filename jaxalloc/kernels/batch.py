"""Scores any number of allocations, in chunks of one fixed shape, on every core or device."""

import functools
from typing import Any

import jax
import numpy as np
from jax import lax

from ..model.scoring import checked_indices
from ..model.terms import Terms
from .mapping import Hardware, across_devices, compiled, thread_pool
from .scoring import ScoreTables, rule_weights, score, score_tables
from .sums import AT_ONCE, IN_TURN
from .xla import Fuse, as_it_is

_TILE_CELLS = 2**15  # a tile's working arrays stay in a core's cache
_TILES_PER_CHUNK = 16
_GPU_CHUNK_CELLS = 2**24


def build_scorer(hardware: Hardware, fuse: Fuse) -> Any:
    """A function of the tables and of tiles of shape (tiles, allocations, n)."""

    def score_tiles(tables: ScoreTables, tiles: Any) -> Any:
        return lax.map(lambda tile: score(tables, tile, AT_ONCE if fuse is as_it_is else IN_TURN), tiles)

    def score_rows(tables: ScoreTables, tiles: Any) -> Any:
        scores, witness = fuse(score_tiles)(tables, tiles.swapaxes(1, 2))
        return scores.swapaxes(1, 2), witness

    return across_devices(score_rows, hardware)


class BatchScorer:
    def __init__(self, terms: Terms, hardware: Hardware, kinds: tuple[str, ...] = ()) -> None:
        self.terms, self.hardware = terms, hardware
        tables = score_tables(terms, rule_weights(terms, kinds))
        self.tables, self.columns = hardware.replicate(tables), 2 + len(tables.nothing)
        cells = max(len(terms.size), len(terms.capacity), len(terms.hard) // 2, 128)
        on_gpu = hardware.platform == "gpu"
        self.tile = 1 << max(0, ((_GPU_CHUNK_CELLS if on_gpu else _TILE_CELLS) // cells).bit_length() - 1)
        self.chunk = self.tile * (1 if on_gpu else _TILES_PER_CHUNK) * len(hardware.devices)
        tiles = jax.ShapeDtypeStruct((self.chunk // self.tile, self.tile, len(terms.size)), np.int32)
        self.kernel = compiled(
            build_scorer, functools.partial(build_scorer, hardware), hardware, tables, tiles, x64=False
        )

    def __call__(self, allocations: np.ndarray, first_row: int = 0) -> np.ndarray:
        """Rows of `score` for a (count, n) array, whose indices are checked first."""
        scores = np.empty((len(allocations), self.columns), np.int32)

        def score_chunk(start: int) -> None:
            rows = checked_indices(self.terms, allocations[start : start + self.chunk], first_row + start)
            full = rows if len(rows) == self.chunk else np.pad(rows, ((0, self.chunk - len(rows)), (0, 0)))
            tiles = self.kernel(self.tables, full.reshape(-1, self.tile, full.shape[1]))
            scores[start : start + len(rows)] = np.asarray(tiles).reshape(self.chunk, -1)[: len(rows)]

        starts = range(0, len(allocations), self.chunk)
        threaded = len(starts) > 1 and len(self.hardware.devices) == 1
        list((thread_pool(self.hardware.threads).map if threaded else map)(score_chunk, starts))
        return scores
