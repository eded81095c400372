"""The keys of an endpoint, and their defaults."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from bioeq_report.agencies.limits import PLUS_MINUS_20, STANDARD, Limits
from bioeq_report.spec.fields import Block, LimitsField, Text, as_list

Transform = Literal["log", "none"]
Role = Literal["primary", "secondary"]
Method = Literal["abe", "abel", "rsabe", "nti", "distribution-free"]


@dataclass(frozen=True, slots=True)
class Endpoint:
    """One endpoint with every default filled in. One that is not `judged` is only described."""

    name: str
    column: str
    unit: str | None
    transform: Transform
    limits: Limits
    role: Role
    method: Method
    judged: bool = True

    @property
    def kind(self) -> str:
        """`auc` or `cmax`, as the agencies' rules tell endpoints apart; otherwise `other`."""
        name = self.name.casefold().replace("_", "").removeprefix("p")
        return next((kind for kind in ("auc", "cmax") if name.startswith(kind)), "other")


class EndpointDefaults(Block):
    unit: Text | None = Field(
        None, description="Its unit, for tables and axes. Default: the file's."
    )
    transform: Transform | None = Field(
        None, description="The analysis scale: natural logarithms or the original. Default: `log`."
    )
    limits: LimitsField | None = Field(
        None,
        description="Acceptance limits: `80-125%`, `±20%`, `[0.8, 1.25]`, or "
        "`{difference: [-20, 20]}` on the analysis scale. "
        "Default: `80-125%` on logs, `±20%` otherwise.",
    )
    role: Role | None = Field(
        None, description="Only primary endpoints decide the study. Default: `primary`."
    )
    method: Method | None = Field(
        None,
        description=(
            "Average bioequivalence (`abe`, the default); with expanding limits (`abel`); FDA's "
            "reference-scaled (`rsabe`); the agency's rule for a narrow therapeutic index (`nti`); "
            "or Hodges-Lehmann (`distribution-free`)."
        ),
    )


_TMAX = re.compile(r"t_?max([ ,_]?ss)?", re.IGNORECASE)
_FOR_TMAX = EndpointDefaults.model_construct(
    transform="none", role="secondary", method="distribution-free"
)


class _Identity(Block):
    name: Text = Field(
        description="The endpoint's name in the report, or a pattern with `*` and `?`. An endpoint "
        "takes the entry with its own name, or else the first pattern that fits."
    )
    column: Text | None = Field(
        None, description="Its column or parameter in the data. Default: the name."
    )


class EndpointSpec(EndpointDefaults, _Identity):
    @property
    def is_pattern(self) -> bool:
        return self.column is None and ("*" in self.name or "?" in self.name)

    def resolve(self, shared: EndpointDefaults, name: str | None = None) -> Endpoint:
        """`name` is one that this entry's pattern fits."""
        name = name or self.name
        if _TMAX.fullmatch(name):
            shared = _FOR_TMAX
        transform = self.transform or shared.transform or "log"
        role, method = self.role or shared.role or "primary", self.method or shared.method or "abe"
        limits = self.limits or shared.limits
        return Endpoint(
            name=name,
            column=self.column or name,
            unit=self.unit or shared.unit,
            transform=transform,
            limits=limits or (STANDARD if transform == "log" else PLUS_MINUS_20),
            role=role,
            method=method,
            judged=bool(limits)
            or (method, transform, role) != ("distribution-free", "none", "secondary"),
        )


def _named(value: object) -> object:
    return value if isinstance(value, dict | list | EndpointSpec) else {"name": value}


def _all(value: object) -> object:
    return ["*"] if isinstance(value, str) and value == "all" else as_list(value)


_Entry = Annotated[EndpointSpec, BeforeValidator(_named, json_schema_input_type=str | EndpointSpec)]
_written: Any = str | list[_Entry]
Endpoints = Annotated[
    tuple[_Entry, ...], Field(min_length=1), BeforeValidator(_all, json_schema_input_type=_written)
]
