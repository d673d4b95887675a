"""Lets a further pass read an array again, where Dask would keep the first pass's chunks.

Each chunk becomes one new task, which runs the tasks that make that chunk by `dask.get`. They are
neither changed nor renamed. Dask's own `bind` loses the links of a slice or a rechunk, and would
leave overlapping chunks sharing their neighbours.
"""

import sys
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.core import get_dependencies, istask
from dask.highlevelgraph import HighLevelGraph

# If the average task would run more often than this, it is better to keep the chunks.
_MAX_REPEATS = 8


def _itself(value: Any) -> Any:
    return value


def _remake(tasks: dict[Any, Any], key: Any, shared: list[Any], _after: Any, *data: Any) -> Any:
    given = {name: (partial(_itself, value),) for name, value in zip(shared, data, strict=True)}
    return dask.get({**tasks, **given}, key, callbacks=())


def _needs_its_scheduler(array: Any, graph: dict[Any, Any]) -> bool:
    """Return whether the graph has annotations, futures or shuffles, which need a scheduler."""
    if any(layer.annotations for layer in array.dask.layers.values()):
        return True
    if (distributed := sys.modules.get("distributed")) is None:
        return False
    makers = (maker for task in graph.values() for maker in (task, getattr(task, "func", None)))
    modules = {str(getattr(maker, "__module__", "")).partition(".")[0] for maker in makers}
    return "distributed" in modules or bool(distributed.futures_of(list(graph.values())))


def _leading_to(key: Any, needs: dict[Any, set[Any]]) -> set[Any]:
    found, waiting = {key}, [key]
    while waiting:
        new = needs[waiting.pop()] - found
        found |= new
        waiting += new
    return found


def reread(array: Any, after: Any = None) -> Any:
    """Return the same array, with its chunks computed anew once the value `after` is ready."""
    graph = dict(array.dask)
    # A task's own list also has the futures, which are not in the graph.
    needs = {
        key: set(getattr(task, "dependencies", None) or get_dependencies(graph, key))
        for key, task in graph.items()
    }
    elsewhere = any(key in needs[key] or not needs[key] <= graph.keys() for key in graph)
    if elsewhere or _needs_its_scheduler(array, graph):
        return array
    data = {key for key, task in graph.items() if not (needs[key] or istask(task))}
    wait = None if after is None else (after.name, *(0,) * after.ndim)
    name, allowed = f"reread-{tokenize(array.name, wait)}", _MAX_REPEATS * len(graph)
    layer = {key: graph[key] for key in data}  # shared, or each task would carry a copy
    for index in np.ndindex(array.numblocks):
        keys = _leading_to(last := (array.name, *index), needs)
        if (allowed := allowed - len(keys)) < 0:
            return array
        tasks, shared = {key: graph[key] for key in keys - data}, list(keys & data)
        layer[name, *index] = (partial(_remake, tasks, last, shared), wait, *shared)
    layers = HighLevelGraph.from_collections(name, layer, [] if after is None else [after])
    return da.Array(layers, name, array.chunks, meta=array)
