"""Validated, frozen settings: the one source of defaults, checks and the config's reference."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
)

from ecostab.base.arrays import Floats, real_array
from ecostab.base.errors import InputError, suggest

Kind = TypeVar("Kind")


class Settings(BaseModel):
    """Refuses unknown keys and impossible values with one `InputError`."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _explain(error, list(type(self).model_fields)) from None

    # Compared through JSON because fields may hold arrays.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.model_dump_json() == other.model_dump_json()

    def __hash__(self) -> int:
        return hash(self.model_dump_json())


def _explain(error: ValidationError, keys: list[str]) -> InputError:
    # A misspelt key also makes the right one "missing"; the misspelling is the cause.
    first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    cause = first.get("ctx", {}).get("error")
    given = reprlib.repr(first["input"])
    if isinstance(cause, InputError):
        explained = cause
    elif first["type"] == "extra_forbidden":
        explained = InputError(f"unknown key. {suggest(first['loc'][-1], keys)}")
    elif first["type"] == "missing":
        explained = InputError("is missing. Add it.")
    elif first["type"] in ("model_type", "dict_type"):
        explained = InputError(f"is {given}. Give a mapping of keys to values.")
    else:
        explained = InputError(f"is {given}, but {first['msg'].replace('Input', 'it', 1)}.")
    return explained.under(*first["loc"])


def chosen(values: Any, key: str, kinds: Mapping[str, Kind]) -> Kind:
    """The kind of settings that a mapping asks for by name, under `key`."""
    if not isinstance(values, dict):
        raise InputError(f"is {reprlib.repr(values)}. Give a mapping with the key {key!r}.")
    if key not in values:
        raise InputError(f"is missing. {suggest('', kinds)}", key)
    if not isinstance(values[key], str) or values[key] not in kinds:
        raise InputError(f"{values[key]!r} is unknown. {suggest(values[key], kinds)}", key)
    return kinds[values[key]]


def expanded(
    choices: Any, names: list[str], groups: Mapping[str, list[str]], noun: str
) -> list[str]:
    """The names that a name, a group, `all`, or a list of them stands for, in their own order."""
    known = {**groups, "all": names} | {name: [name] for name in names}
    is_list = isinstance(choices, Iterable) and not isinstance(choices, str)
    wanted: set[str] = set()
    for choice in choices if is_list else [choices]:
        if not isinstance(choice, str) or choice not in known:
            raise InputError(f"{choice!r} is no known {noun}. {suggest(choice, known)}")
        wanted.update(known[choice])
    return [name for name in names if name in wanted]


def _not_boolean(value: Any) -> Any:
    # YAML reads `yes` and `no` as booleans, which would otherwise pass for 1 and 0.
    if isinstance(value, bool):
        raise InputError(f"is {value}. Give a number.")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[Whole, Field(ge=1)]


def _values_in(
    *dimensions: int,
    words: tuple[str, ...] = (),
    signed: bool = False,
    gaps: bool = False,
    each: str = "species",
) -> PlainValidator:
    """With `gaps`, an array's entries are left for the model to check where they apply."""
    shapes = {0: "a number", 1: f"a list with a value per {each}", 2: "a square matrix"}
    remedy = "Give " + " or ".join([*map(repr, words), *(shapes[d] for d in dimensions)]) + "."

    def convert(value: Any) -> Any:
        if isinstance(value, str) and value in words:
            return value
        try:
            array = real_array(_not_boolean(value))
        except InputError:
            array = np.array(np.nan)
        checked = np.empty(0) if gaps and array.ndim else array
        is_square = len(set(array.shape)) <= 1
        if not (array.ndim in dimensions and is_square and np.isfinite(checked).all()):
            raise InputError(f"is {reprlib.repr(value)}. {remedy}")
        if not signed and (checked < 0).any():
            raise InputError(f"holds {checked.min():g}. Give values of 0 or more.")
        array.flags.writeable = False
        return array if array.ndim else float(array)

    return PlainValidator(convert)


_AS_LISTS = PlainSerializer(lambda value: value.tolist() if hasattr(value, "tolist") else value)

PerSpecies = Annotated[float | Floats, _values_in(0, 1), _AS_LISTS]
Matrix = Annotated[Floats, _values_in(2), _AS_LISTS]
SignedPerSpecies = Annotated[float | Floats, _values_in(0, 1, signed=True), _AS_LISTS]
SignedMatrix = Annotated[Floats, _values_in(2, signed=True), _AS_LISTS]

# For parameters that apply only to some species, links or pairs.
SomeSpecies = Annotated[float | Floats, _values_in(0, 1, gaps=True), _AS_LISTS]
PerLink = Annotated[float | Floats, _values_in(0, 1, 2, gaps=True), _AS_LISTS]
PerPair = Annotated[float | Floats, _values_in(0, 2, gaps=True), _AS_LISTS]
EqualOrPerLink = Annotated[str | Floats, _values_in(2, words=("equal",), gaps=True), _AS_LISTS]


def _per_patch(**options: Any) -> PlainValidator:
    """A tuple, so that `check_sizes` does not take it for a value per species."""
    check = _values_in(0, 1, each="patch", **options).func

    def convert(value: Any) -> Any:
        checked = check(value)  # type: ignore[call-arg]
        return tuple(checked.tolist()) if isinstance(checked, np.ndarray) else checked

    return PlainValidator(convert)


PerPatch = Annotated[float | tuple[float, ...], _per_patch(), _AS_LISTS]
Conditions = Annotated[
    str | float | tuple[float, ...], _per_patch(signed=True, words=("gradient",)), _AS_LISTS
]


def check_patches(settings: Settings, n_patches: int, keys: Iterable[str]) -> None:
    for key in keys:
        if isinstance(value := getattr(settings, key), tuple) and len(value) != n_patches:
            problem = f"has {len(value)} values, but n_patches is {n_patches}."
            raise InputError(f"{problem} Give one for each patch.", key)


def check_sizes(settings: Settings, n_species: int, owner: str = "the web") -> None:
    """Refuse per-species or per-link values that were meant for a web of another size."""
    for key, value in vars(settings).items():
        if (
            isinstance(value, np.ndarray)
            and len(value) != n_species
            and key in type(settings).model_fields
        ):
            raise InputError(
                f"has values for {len(value)} species, but {owner} has {n_species}. "
                "Give one for each species, or a single number.",
                key,
            )
