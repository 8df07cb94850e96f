"""Lists that a kernel can read, so that one call can work through many tasks."""

from collections.abc import Iterable

from numba.typed import List

from ibdabc.runtime.jit import jit_brief


def typed_list(tasks: Iterable[tuple]) -> List:
    """Of at least one plain tuple, all with fields of the same types."""
    first, *rest = tasks
    items = _new_list(first)
    for task in rest:
        _append(items, task)
    return items


@jit_brief
def _new_list(first: tuple) -> List:
    """Numba's own methods of a list are compiled anew in each process."""
    items = List()
    items.append(first)
    return items


@jit_brief
def _append(items: List, item: tuple) -> None:
    items.append(item)
