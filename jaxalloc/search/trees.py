"""A dataclass that JAX can flatten, which is how checkpoints find a search's state."""

from typing import TypeVar, dataclass_transform

import chex

Class = TypeVar("Class", bound=type)


@dataclass_transform()
def tree_class(cls: Class) -> Class:
    return chex.dataclass(mappable_dataclass=False)(cls)
