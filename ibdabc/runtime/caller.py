"""The command behind a result, for its methods paragraph."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_command_line: ContextVar[str | None] = ContextVar("command_line", default=None)


@contextmanager
def invoked_as(command_line: str) -> Iterator[None]:
    token = _command_line.set(command_line)
    try:
        yield
    finally:
        _command_line.reset(token)


def command(function: str, data: str | None, keywords: dict[str, Any]) -> str:
    """The command line, or else the Python call."""
    plain = (str, int, float, tuple, list, dict)
    arguments = [repr(data)] if data else []
    arguments += [
        f"{name}={value!r}" for name, value in keywords.items() if isinstance(value, plain)
    ]
    return _command_line.get() or f"ibdabc.{function}({', '.join(arguments)})"
