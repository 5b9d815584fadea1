"""Read a study file, and say in its own terms what is wrong with it."""

import tomllib
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import ValidationError

from shearwise.exceptions import InputError
from shearwise.files import PathLike, read_small
from shearwise.messages import suggestion
from shearwise.repowering.file.schema import FORMAT_VERSION, Section, StudyFile
from shearwise.tables.small import decode

_MOST_PROBLEMS = 8
_MENDS = {
    "missing": "is missing. Add it.",
    "model_type": "must be one table, headed by its name in single brackets.",
    "dict_type": "must be a table of names and values.",
    "path_type": "must be a path in quotes.",
    "string_type": "must be text in quotes.",
}


def read_toml(path: PathLike) -> dict[str, Any]:
    """The content of a study file, unchecked."""
    text = decode(read_small(path), str(path))
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path}: not valid TOML: {error}. Write numbers as 2.5, percentages as "2.5%", '
            "text in straight quotes and paths with forward slashes."
        ) from None


def check_study(content: Mapping[str, Any]) -> StudyFile:
    """`content` as a study, or an error that names the keys at fault."""
    version = content.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"format_version is {version}, but this release reads up to {FORMAT_VERSION}. "
            "Upgrade shearwise."
        )
    try:
        return StudyFile.model_validate(content)
    except ValidationError as error:
        # A misspelt key is the likely cause of a missing one, so it comes first.
        errors = sorted(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
        raise InputError("\n  ".join(map(_problem, errors[:_MOST_PROBLEMS]))) from None


def _problem(error: Mapping[str, Any]) -> str:
    location, kind = error["loc"], error["type"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)[1:]
    if kind == "extra_forbidden":
        return f"{key} is not a known key. {suggestion(location[-1], _keys(location[:-1]))}"
    if kind == "list_type" and isinstance(error["input"], Mapping):
        name = ".".join(part for part in location if isinstance(part, str))
        return f"{key} must be headed [[{name}]], in double brackets."
    if kind in _MENDS:
        return f"{key} {_MENDS[kind]}"
    cause = str(error["ctx"]["error"]) if kind == "value_error" else f"{error['msg']}."
    return f"{key}: {cause}" if key else cause


def _keys(location: tuple[str | int, ...]) -> list[str]:
    section: type[Section] = StudyFile
    for part in location:
        if isinstance(part, str) and part in section.model_fields:
            annotation = section.model_fields[part].annotation
            for candidate in (annotation, *get_args(annotation)):
                if isinstance(candidate, type) and issubclass(candidate, Section):
                    section = candidate
    return list(section.model_fields)
