"""Column types. Rows notice when a model is replaced, but not when it is edited in place."""

import zlib
from typing import Any

from pydantic import BaseModel
from sqlalchemy import JSON, Dialect, LargeBinary, Text, TypeDecorator


class AnyText(TypeDecorator[str]):
    """Text, such as a program's last output, with what PostgreSQL would refuse replaced."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and value.replace("\0", "\ufffd").encode(errors="replace").decode()


class Model(TypeDecorator[Any]):
    """A model as JSON."""

    impl = JSON(none_as_null=True)
    cache_ok = True

    def __init__(self, model: type[BaseModel]) -> None:
        super().__init__()
        self.model = model

    def process_bind_param(self, value: BaseModel | None, dialect: Dialect) -> Any:
        return None if value is None else value.model_dump(mode="json")

    def process_result_value(self, value: Any, dialect: Dialect) -> BaseModel | None:
        return None if value is None else self.model.model_validate(value)


class PackedModel(TypeDecorator[Any]):
    """A model as zlib-compressed JSON, for games, which are nearly all of a database."""

    impl = LargeBinary
    cache_ok = True

    def __init__(self, model: type[BaseModel]) -> None:
        super().__init__()
        self.model = model

    def process_bind_param(self, value: BaseModel | None, dialect: Dialect) -> bytes | None:
        return None if value is None else zlib.compress(value.model_dump_json().encode())

    def process_result_value(self, value: bytes | None, dialect: Dialect) -> BaseModel | None:
        return None if value is None else self.model.model_validate_json(zlib.decompress(value))
