"""Check plain values against a schema, and word the first fault as one message."""

import json
import math
import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from spinbid.errors import InputError, quote, suggest
from spinbid.io import numbers
from spinbid.io.document import Document, Key
from spinbid.io.numbers import LARGEST
from spinbid.io.tables.header import tidy
from spinbid.io.text import read_text

FORMAT = 1  # of all files that this release writes


class FieldError(ValueError):
    """A validator raises this error for a fault in a field below it."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class _UnknownKeyError(FieldError):
    pass


class Schema(BaseModel):
    """A schema is a frozen record that refuses unknown keys and numbers that are not finite."""

    # Each is built when first used, since a command uses few of them.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict) or cls.model_config.get("extra") == "allow":
            return data
        fields = cls.model_fields
        for key in data:
            if key not in fields:
                raise _UnknownKeyError((str(key),), f"unknown key; {suggest(str(key), fields)}")
        # An optional section with nothing under its heading is a section left out.
        return {
            key: _normalise_text(value, fields[key].annotation)
            for key, value in data.items()
            if value is not None or not isinstance(fields[key].default, Schema)
        }


def _normalise_text(value: Any, kind: Any) -> Any:
    """Normalise the text of a choice in any letter case, or of a number with a comma."""
    if not isinstance(value, str):
        return value
    kinds = (kind, *get_args(kind))
    choices = [word for each in kinds if get_origin(each) is Literal for word in get_args(each)]
    if value.strip().lower() in choices:
        return value.strip().lower()
    return _normalise_number(value) if float in kinds and "," in value else value


def number(value: object, low: float = 0, high: float = LARGEST) -> float:
    """Read a number, or its text, that lies between `low` and `high`."""
    try:
        result = float(_normalise_number(value))
    except ValueError:
        if numbers.is_ambiguous(text := str(value)):
            cause = f"the comma in {text!r} may mark decimals or thousands"
            either = f"{text.replace(',', '.')} or {text.replace(',', '')}"
            raise ValueError(f"{cause}; write {either}, or a list as [{text}]") from None
        brackets = "; a list needs brackets" if "," in text and isinstance(value, str) else ""
        raise ValueError(f"must be a number, got {quote(value)}{brackets}") from None
    if low <= result <= high:
        return result + 0.0  # no negative zero
    if math.isnan(result):
        raise ValueError("must be a number, got NaN")
    if high != LARGEST:
        raise ValueError(f"must be between {low:g} and {high:g}, got {quote(value)}")
    if result > high:
        raise ValueError(f"must be at most {high:g}, got {quote(value)}")
    limit = "not be negative" if low == 0 else f"be at least {low:g}"
    raise ValueError(f"must {limit}, got {quote(value)}")


def _normalise_number(value: object) -> str:
    """Rewrite `1,85` or `1 850.5` as Python would. Other text, `1,850` too, stays as it is."""
    text = str(value)
    if isinstance(value, str) and not text.replace(".", "").isdigit():
        possible = numbers.marks(text := tidy(text))
        if possible and not ("," in text and len(possible) == 2):
            return repr(numbers.parse(text, max(possible)))
    return text


def _check_format(value: object) -> int:
    if str(value) != str(FORMAT):
        raise ValueError(f"this release of spinbid reads format {FORMAT}, got {quote(value)}")
    return FORMAT


Format = Annotated[int, PlainValidator(_check_format)]
OneOrMany = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
Record = TypeVar("Record", bound=BaseModel)


class Stored(Schema):
    """Each JSON file that spinbid writes to read again begins with these keys."""

    format: Format
    kind: str


def validate(schema: type[Record], document: Document, data: Any, under: Key = ()) -> Record:
    """Build `schema` from `data`, which stands in `document` under the given key."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        key, cause = _explain(error.errors()[0])
        raise document.error(under + key, cause) from None


def is_unknown_key(key: str, record: BaseModel) -> bool:
    """Tell whether the record would be refused with this key added, whatever its value."""
    try:
        record.model_validate(record.model_dump(exclude_unset=True) | {key: None})
    except ValidationError as error:
        return isinstance(error.errors()[0].get("ctx", {}).get("error"), _UnknownKeyError)
    return False


def parse_json(text: str, path: Path, kind: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not a {kind}: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: is not a {kind}: a number or its nesting is too long") from None


def read_stored(schema: type[Record], path: Path, kind: str) -> Record:
    """Read a JSON file that spinbid wrote, and marked with its `kind`."""
    data = parse_json(read_text(path), path, kind)
    if not isinstance(data, dict) or data.get("kind") != kind:
        raise InputError(f"{path}: is not a {kind} that spinbid saved")
    document = Document(data, str(path))
    validate(Stored, document, {"format": data.get("format"), "kind": kind})  # before other keys
    return validate(schema, document, data)


def read_result(kind: type[Any], path: Path) -> Any:
    """Read a command's JSON back into its dataclass."""
    document = Document(parse_json(read_text(path), path, "result of spinbid's"), str(path))
    validate(Stored, document, {"format": document.get(("format",)), "kind": ""})
    try:
        return TypeAdapter(kind).validate_python(document.data)
    except ValidationError as error:
        raise document.error(*_explain(error.errors()[0])) from None


def plain(value: Any, *, defaults: bool = True) -> Any:
    """Return a record as plain values, less unset keys and, unless `defaults`, default ones."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        return {
            name: plain(inner, defaults=defaults)
            for name, inner in value
            if inner is not None and (defaults or inner != _get_default(fields[name]))
        }
    if isinstance(value, dict):
        return {name: plain(inner, defaults=defaults) for name, inner in value.items()}
    if isinstance(value, float) and math.isnan(value):  # a gap in a list, which was given as null
        return None
    if isinstance(value, date):
        return str(value)
    return [plain(item, defaults=defaults) for item in value] if isinstance(value, tuple) else value


def _get_default(field: FieldInfo) -> Any:
    return field.get_default(call_default_factory=True)


def _explain(fault: ErrorDetails) -> tuple[Key, str]:
    key, given, context = fault["loc"], fault["input"], fault.get("ctx", {})
    match fault["type"]:
        case "value_error":
            return key + getattr(context["error"], "key", ()), str(context["error"])
        case "missing":
            return key, "is required"
        case "literal_error":
            choices = re.findall(r"'([^']*)'", context["expected"])
            return key, f"unknown choice {quote(given)}; {suggest(str(given), choices)}"
        case "model_type" | "dict_type":
            cause = "must be a mapping of keys to values"
        case "string_pattern_mismatch":
            cause = f"must have the form {context['pattern'].strip('^$')}"
        case "too_short":
            return key, "must not be empty"
        case "too_long":
            return key, f"must have at most {context['max_length']:,} values"
        case "tuple_type" | "list_type":
            cause = "must be a list"
        case _:
            cause = re.sub(r"^\w+ should|, unable to .*", "", fault["msg"])
            cause = f"must{cause}" if cause.startswith(" ") else cause
    return key, f"{cause}, got {quote(given)}"
