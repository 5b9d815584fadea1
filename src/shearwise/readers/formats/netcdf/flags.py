"""Quality flags, as the CF conventions and ARM's standard describe them."""

import re
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearwise.readers.formats.netcdf_file import Variable, as_text

_BAD = re.compile(
    r"\b(?<!no )(?<!not )(?<!probably )"
    r"(bad|invalid|incorrect|fail\w*|errors?|erroneous|missing|rejected|not valid|icing|iced)\b"
)
_SOUND = re.compile(
    r"\b(?<!not )(good|ok|valid|pass\w*|acceptable|calm|partly qc|no (errors?|qc|icing)|"
    r"not evaluated|unchecked)\b"
)


def flags_of(wind: Variable, variables: Mapping[str, Variable]) -> list[Variable]:
    """The flag variables that a wind variable lists, or that are named after it."""
    listed = wind.text("ancillary_variables").replace(",", " ").split()
    marker, name = "(qc|f|flags?|status|quality|qc_flag|quality_flag)", re.escape(wind.name)
    return [
        variable
        for variable in variables.values()
        if set(variable.dimensions) <= set(wind.dimensions)
        and (
            re.fullmatch(f"{marker}_{name}|{name}_{marker}", variable.name, re.I)
            or (variable.name in listed and _is_flag(variable))
        )
    ]


def _is_flag(variable: Variable) -> bool:
    return (
        any(re.match(r"flag_|bit_\d", attribute) for attribute in variable.attributes)
        or variable.text("standard_name").endswith("flag")
        or bool(re.search("qc|flag|status", variable.name, re.I))
    )


def judge(flag: Variable) -> tuple[NDArray[np.bool_], list[str]]:
    """Where a flag calls a value bad, and which other doubtful meanings occur."""
    codes = flag.raw()
    is_set = np.isfinite(codes) & ~np.isin(codes, flag.numbers("_FillValue"))
    codes = np.where(is_set, codes, 0).astype(np.int64)
    bad, unexplained = np.zeros(codes.shape, dtype=bool), is_set & (codes != 0)
    doubts = []
    for holds, meaning, assessment in _conditions(flag, codes):
        holds &= is_set
        unexplained &= ~holds
        verdict = re.sub(r"[\W_]+", " ", (assessment or meaning).lower())
        if _BAD.search(verdict):
            bad |= holds
        elif not _SOUND.search(verdict):
            doubts.append((holds, meaning or assessment or "no stated meaning"))
    doubts.append((unexplained, "no stated meaning"))
    return bad, list(dict.fromkeys(meaning for holds, meaning in doubts if (holds & ~bad).any()))


def _conditions(flag: Variable, codes: NDArray[np.int64]) -> Iterator[tuple[Any, str, str]]:
    """Each condition's records, its meaning and its assessment."""
    masks, values = (flag.numbers(key).astype(np.int64) for key in ("flag_masks", "flag_values"))
    count = max(len(masks), len(values))
    meanings = _items(flag.text("flag_meanings") or flag.text("flag_definition"), count)
    assessments = _items(flag.text("flag_assessments"), count)
    for mask, value, meaning, assessment in zip_longest(masks, values, meanings, assessments):
        masked = codes if mask is None else codes & mask
        yield masked != 0 if value is None else masked == value, meaning or "", assessment or ""
    if count:
        return
    # ARM numbers its bits from 1, on the variable or once for the whole file.
    shared = {key[3:]: text for key, text in flag.file_attributes.items() if key.startswith("qc_")}
    own = any(key.endswith("_assessment") for key in flag.attributes)
    about = flag.attributes if own else shared
    for key, assessment in about.items():
        if found := re.fullmatch(r"(bit|flag)_(\d+)_assessment", key):
            number = int(found[2])
            holds = (codes >> (number - 1)) & 1 == 1 if found[1] == "bit" else codes == number
            meaning = about.get(f"{found[1]}_{found[2]}_description", "")
            yield holds, as_text(meaning), as_text(assessment)


def _items(text: str, count: int) -> list[str]:
    """The `count` items of a list, or none if it has another length."""
    for separator in ("\n", r"\s*[,;]\s*", r"[\s,]+"):
        items = re.split(separator, text.strip("[]"))
        if text and len(items) == count:
            return items
    return []
