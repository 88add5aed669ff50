"""Settings that are checked when they are made, with errors that name the key."""

import reprlib
from collections.abc import Mapping
from typing import Annotated, Any, Self, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from .errors import InputError, unknown

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(gt=0, lt=1)]

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 200

# In place of pydantic's words, which speak of Python.
_REMEDIES = {
    "float": "Give a number",
    "finite": "Give a finite number",
    "int": "Give a whole number",
    "bool": "Give true or false",
    "string": "Give a text, in quotes",
    "tuple": "Give a list, in square brackets",
    "dict": "Give a table of keys and values",
    "model": "Give a table of keys and values",
}


def _as_list(value: object) -> object:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    return value if isinstance(value, list | tuple) else [value]


Several = BeforeValidator(_as_list)  # one value needs no list
Texts = Annotated[tuple[str, ...], Several]


class StrictModel(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, values: Mapping[str, Any], source: object = None) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            first = error.errors()[0]
        path = cls._keys_in(first["loc"], values)
        key = ".".join(path)
        if first["type"] == "extra_forbidden":
            hint = unknown("key", path[-1], cls._model_at(path[:-1]).model_fields).remedy
            raise InputError(f"the key {key!r} is not known", hint, source)
        cause = first.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            where = f"{key}: " if key else ""
            raise InputError(where + cause.cause, cause.remedy, source)
        if first["type"] == "missing":
            missing = ".".join([*path, str(first["loc"][-1])])
            raise InputError(f"the key {missing!r} is missing", "Add it", source)
        remedy = _REMEDIES.get(first["type"].partition("_")[0], first["msg"])
        raise InputError(f"{key} is {_BRIEF.repr(first['input'])}", remedy, source)

    @staticmethod
    def _keys_in(location: tuple[int | str, ...], values: Any) -> list[str]:
        """The part of an error's location that the user wrote, without union branch names."""
        keys = []
        for part in location:
            if isinstance(values, Mapping) and part in values:
                keys.append(str(part))
                values = values[part]
            elif isinstance(values, list | tuple) and isinstance(part, int) and part < len(values):
                keys.append(str(part + 1))
                values = values[part]
        return keys

    @classmethod
    def _model_at(cls, path: list[str]) -> type[BaseModel]:
        """Goes through the fields in `path`, past list positions and the keys of tables."""
        model: type[BaseModel] = cls
        for key in path:
            if field := model.model_fields.get(key):
                kinds = (field.annotation, *get_args(field.annotation))
                models = (k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel))
                model = next(models, model)
        return model
