"""Connected components, without the cost of importing SciPy."""

from collections.abc import Iterable

import numpy as np


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each of `count` nodes, the lowest node that the edges join it to."""
    label = np.arange(count, dtype=np.int32)
    while (label[first] != label[second]).any():
        ends = label[first], label[second]
        np.minimum.at(label, np.maximum(*ends), np.minimum(*ends))
        while (label != label[label]).any():
            label = label[label]
    return label


def strong_components(count: int, edges: Iterable[tuple[int, int]]) -> list[int]:
    """For each node, one that stands for all that it reaches and is reached from. Kosaraju's method."""
    onward, back = ([list[int]() for _ in range(count)] for _ in range(2))
    for start, end in edges:
        onward[start].append(end)
        back[end].append(start)
    finished, seen, path = [], set[int](), list[int]()
    for root in range(count):
        path += [root] * (root not in seen)
        while path:
            seen.add(node := path[-1])
            if not onward[node]:
                finished.append(path.pop())
            elif (later := onward[node].pop()) not in seen:
                path.append(later)
    label = [-1] * count
    for root in reversed(finished):
        path.append(root)
        while path:
            if label[node := path.pop()] < 0:
                label[node] = root
                path += back[node]
    return label
