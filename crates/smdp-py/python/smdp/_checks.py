"""Checks of arguments and of pickles, with errors that name the cause."""

import numbers
from collections.abc import Mapping
from typing import Any

PICKLE_FORMAT = 1


def whole(name: str, value: Any, least: int, most: int = 2**64 - 1) -> int:
    """The value as an integer. A float such as 1e6 will do."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number:
        raise TypeError(f"{name} is {value!r}, but must be a whole number")
    if not least <= value <= most or value % 1:
        limit = f"from {least}" if most >= 2**62 else f"from {least} to {most}"
        raise ValueError(f"{name} is {value!r}, but must be a whole number {limit}")
    return int(value)


def thread_count(threads: int | None) -> int:
    """Zero stands for all cores."""
    return 0 if threads is None else whole("threads", threads, 1, 4096)


def check_format(state: Mapping[str, Any]) -> None:
    """Refuse a pickle that this release cannot read."""
    if state.get("format") != PICKLE_FORMAT:
        raise ValueError(
            f"the pickle has the format {state.get('format')!r}, but this release reads "
            f"{PICKLE_FORMAT}; a later one may have written it"
        )
