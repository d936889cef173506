"""A page's query string, and its place in a long list."""

import math
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import urlencode

from flask import request
from pydantic import Field

from chargesweep_web.api.endpoints import Query, checked

_Query = TypeVar("_Query", bound=Query)


class Paged(Query):
    page: int = Field(1, ge=1, le=10**9)


def asked(model: type[_Query]) -> _Query:
    return checked(model, {key: value for key, value in request.args.items() if value})


@dataclass(frozen=True)
class Pager:
    page: int
    size: int
    total: int

    @property
    def pages(self) -> int:
        return max(1, math.ceil(self.total / self.size))

    @property
    def first(self) -> int:
        return (self.page - 1) * self.size + 1

    @property
    def last(self) -> int:
        return min(self.page * self.size, self.total)

    @staticmethod
    def url(**changes: object) -> str:
        """This page's address with other query parameters. None removes one."""
        query = {key: value for key, value in (request.args.to_dict() | changes).items() if value}
        return f"{request.script_root}{request.path}?{urlencode(query)}".removesuffix("?")
