"""Validation of one table at a time, with messages that name the place and the cure."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pkgutil import resolve_name
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

Model = TypeVar("Model", bound=BaseModel)

_WANTED = {
    "string_type": "text in quotes",
    "float_type": "a number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "dict_type": "a table",
    "model_type": "a table",
    "list_type": "a list",
}


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known names, or lists them."""
    names = {other.casefold(): other for other in known}
    if close := get_close_matches(name.casefold(), names, n=1):
        return f'Did you mean "{names[close[0]]}"?'
    if not names:
        return "There is none."
    listed = list(names.values())
    return f"Choose from: {', '.join(listed[:30])}{', …' if len(listed) > 30 else ''}."


def keys_of(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for inner in get_args(annotation) for model in _models_in(inner)]


def _keys_at(model: type[BaseModel], path: tuple[str | int, ...]) -> list[str]:
    for step in path:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if step in fields:
            model = next(iter(_models_in(fields[str(step)].annotation)), model)
    return keys_of(model)


def _explain(error: ErrorDetails, model: type[BaseModel]) -> str:
    if error["type"] == "extra_forbidden":
        *path, key = error["loc"]
        return f"unknown key. {suggestion(str(key), _keys_at(model, tuple(path)))}"
    if error["type"] == "missing":
        return "this key is required."
    if error["type"] in _WANTED:
        return f"write {_WANTED[error['type']]} here."
    text = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return text if text.endswith((".", "?")) else f"{text}."


class Tables:
    """Collects every problem of a site file, so that one run of `check` shows them all."""

    def __init__(self, context: dict[str, Any]) -> None:
        self.context = context
        self.problems: list[str] = []

    def complain(self, place: str, problem: str) -> None:
        self.problems.append(f"{place}: {problem}" if place else problem)

    def table(self, place: str, value: object) -> dict[str, Any]:
        if isinstance(value, dict):
            return value
        self.complain(place, "write a table here.")
        return {}

    def validate(self, place: str, model: type[Model], table: object) -> Model | None:
        try:
            return model.model_validate(table, context=self.context)
        except ValidationError as failure:
            for error in failure.errors():
                path = ".".join(str(step) for step in (place, *error["loc"]) if step != "")
                self.complain(path, _explain(error, model))
            return None

    def split(
        self, place: str, table: Mapping[str, Any], *key_sets: list[str], hint: str = ""
    ) -> list[dict[str, Any]]:
        """Share a table's keys among the models that describe it together."""
        known = [key for keys in key_sets for key in keys]
        for key in table:
            if key not in known:
                self.complain(
                    f"{place}.{key}".lstrip("."), f"unknown key. {suggestion(key, known)}{hint}"
                )
        return [{key: table[key] for key in keys if key in table} for keys in key_sets]

    def kind(self, place: str, table: Mapping[str, Any], registry: Mapping[str, str]) -> Any:
        """The class that a table's `kind` names, or None."""
        kind = table.get("kind")
        if isinstance(kind, str) and kind in registry:
            return resolve_name(registry[kind])
        problem = "this key is required." if kind is None else f'"{kind}" is unknown.'
        self.complain(f"{place}.kind", f"{problem} {suggestion(str(kind or ''), registry)}")
        return None
