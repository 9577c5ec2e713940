"""How ecostab reports bad input and undefined values."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the key or file, the cause and the remedy."""

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(problem, key)
        self.problem = problem
        self.key = key

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}" if self.key else self.problem

    def under(self, *parents: object) -> "InputError":
        """The same error, with its key placed inside `parents`."""
        return InputError(self.problem, ".".join(str(p) for p in (*parents, self.key) if p != ""))


class UndefinedWarning(UserWarning):
    """A result holds NaN because the quantity does not exist. The message says why."""


class Undefined(Exception):
    """A measure has no value here. Callers store the message as the reason."""


@contextmanager
def keys_under(*parents: object) -> Iterator[None]:
    """Give any `InputError` raised inside its full key."""
    try:
        yield
    except InputError as error:
        raise error.under(*parents) from None


@contextmanager
def or_missing(what: str) -> Iterator[None]:
    """At the public door, `Undefined` becomes a warning, and the caller goes on to return NaN."""
    try:
        yield
    except Undefined as reason:
        warnings.warn(f"No {what}: {reason}.", UndefinedWarning, stacklevel=4)


def suggest(word: object, choices: Iterable[str]) -> str:
    """The remedy for a name that is not among `choices`.

    >>> suggest("replicats", ["webs", "replicates"])
    "Did you mean 'replicates'?"
    >>> suggest("x", ["webs", "replicates"])
    'Use one of: webs, replicates.'
    """
    choices = list(choices)
    close = get_close_matches(str(word).lower(), choices, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Use one of: {', '.join(choices)}."
