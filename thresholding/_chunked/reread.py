"""Lets a second pass read an array again, where Dask would keep the first pass's chunks.

Dask's own `bind` is meant for this, but breaks graphs that hold a rechunk.
"""

import uuid
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.core import get_dependencies, istask
from dask.highlevelgraph import HighLevelGraph

_MOST_REPEATS = 8  # of the average task, before keeping chunks is the lesser evil


class _Recipe:
    """The tasks that make one chunk, hidden from the scheduler. Plain data stays outside."""

    def __init__(self, graph: dict[Any, Any], key: Any) -> None:
        self.key = key
        self.tasks: dict[Any, Any] = {}
        self.inputs: list[Any] = []
        waiting = [key]
        while waiting:
            key = waiting.pop()
            if key in self.tasks or key in self.inputs:
                continue
            needs = get_dependencies(graph, key) if key in graph else ()
            if (needs and key not in needs) or (not needs and istask(graph.get(key))):
                self.tasks[key] = graph[key]
                waiting.extend(needs)
            else:
                self.inputs.append(key)

    def __call__(self, _after: Any, *values: Any) -> Any:
        return dask.get({**self.tasks, **dict(zip(self.inputs, values, strict=True))}, self.key)


def reread(array: Any, after: Any = None) -> Any:
    """The same array, whose chunks are made anew, and only once the delayed `after` is done."""
    if array is None:
        return None
    graph, name = dict(array.__dask_graph__()), f"reread-{uuid.uuid4().hex}"
    layer, budget = {}, _MOST_REPEATS * len(graph)
    for index in np.ndindex(array.numblocks):
        recipe = _Recipe(graph, (array.name, *index))
        budget -= len(recipe.tasks)
        if budget < 0:
            return array
        layer[(name, *index)] = (recipe, None if after is None else after.key, *recipe.inputs)
        layer.update((key, graph[key]) for key in recipe.inputs if key in graph)
    whole = HighLevelGraph.from_collections(name, layer, [] if after is None else [after])
    return da.Array(whole, name, array.chunks, meta=array._meta)
