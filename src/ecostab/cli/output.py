"""What the commands print with."""

import json
import math
import re
from contextlib import AbstractContextManager
from typing import Any

import typer

_OPTIONS = "orientation|sheet|columns|layout|header|labels|drop|encoding"


def option(about: str, panel: str | None = None) -> Any:
    return typer.Option(help=about, rich_help_panel=panel)


def with_flags(message: str) -> str:
    """A reader's message, in the words of the command line, and with no terminal codes.

    >>> with_flags("Choose one with `sheet`.")
    'Choose one with --sheet.'
    """
    message = re.sub(f"set `({_OPTIONS})` to", r"give --\1", message)
    message = re.sub(f"`({_OPTIONS})`(?: set to)?", r"--\1", message)
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", "?", message)


def print_json(value: Any) -> None:
    print(json.dumps(_plain(value), indent=2))


def _plain(value: Any) -> Any:
    """JSON has no infinity, so that is written as text."""
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def working(on: str) -> AbstractContextManager[Any]:
    """A spinner, where standard error is a terminal."""
    from rich.console import Console

    return Console(stderr=True).status(on)
