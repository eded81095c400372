"""Every key of a study spec, with its default, description and check in one place."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
)

from bioeq_report.spec.designs import DESIGNS, Design, DesignName
from bioeq_report.spec.limits import PLUS_MINUS_20, STANDARD, Limits, parse_limits

Transform = Literal["log", "none"]
Role = Literal["primary", "secondary"]
Method = Literal["abe"]
Missing = Literal["complete-case", "both-products", "all-available", "max-likelihood"]
Model = Literal["fixed", "random-subject", "welch", "pooled"]
DfMethod = Literal["satterthwaite", "containment"]
TestName = Literal[
    "tost",
    "power-approach",
    "anderson-hauck",
    "unbiased",
    "delta-bounded",
    "s-homogeneous",
    "s-bounded",
    "75-75",
]
# What `tests: all` means in spec_version 1. A test added later must not join it.
ALL_TESTS: tuple[TestName, ...] = get_args(TestName)


def _as_text(value: object) -> object:
    """A spec given as a dict may hold `subject: 7`; a spec file holds only text."""
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _printable(text: str) -> str:
    if any(ord(c) < 32 or 127 <= ord(c) < 160 or 0xD800 <= ord(c) < 0xE000 for c in text):
        raise ValueError("the text holds a control character. Remove it.")
    return text


def _one_line(value: object) -> object:
    value = _as_text(value)
    return " ".join(value.split()) if isinstance(value, str) else value


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _one_or_many(item: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [item, {"type": "array", "items": item}]})


_SCALAR = {"type": ["string", "number"]}
_PAIR = {"type": "array", "items": _SCALAR, "minItems": 2, "maxItems": 2}

Text = Annotated[
    str,
    Field(min_length=1, max_length=1000),
    BeforeValidator(_one_line),
    AfterValidator(_printable),
    WithJsonSchema(_SCALAR),
]
FileName = Annotated[str, Field(min_length=1, max_length=1000), AfterValidator(_printable)]
Labels = Annotated[
    tuple[Text, ...], Field(min_length=1), BeforeValidator(_as_list), _one_or_many(_SCALAR)
]
LimitsField = Annotated[
    Limits,
    PlainValidator(parse_limits),
    PlainSerializer(Limits.as_written),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "string"},
                _PAIR,
                {"type": "object", "properties": {"difference": _PAIR}},
            ]
        }
    ),
]


class Block(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Products(Block):
    test: Text | None = Field(None, description="The test product's name, strength and batch.")
    reference: Text | None = Field(None, description="The same for the reference product.")


class Study(Block):
    id: Text = Field(description="The study's code. It names the output folder.")
    title: Text | None = Field(None, description="Printed on the title page.")
    sponsor: Text | None = Field(None, description="Printed on the title page.")
    protocol: Text | None = Field(None, description="The protocol's number and version.")
    analyte: Text | None = Field(None, description="What was measured, and in which matrix.")
    products: Text | Products | None = Field(
        None, description="The products compared: one text, or `test` and `reference`."
    )


class Columns(Block):
    subject: Text | None = Field(None, description="The subject's label.")
    sequence: Text | None = Field(None, description="The order of treatments, such as TR.")
    period: Text | None = Field(None, description="The period, counted from 1.")
    treatment: Text | None = Field(None, description="The product given.")


class Data(Block):
    file: FileName = Field(description="The data file, relative to the spec.")
    columns: Columns = Field(
        default_factory=Columns,
        description="Column names, needed only where a column is not found by its usual names.",
    )


class Treatments(Block):
    test: Labels = Field(("T",), description="The test product's label in the data.")
    reference: Labels = Field(("R",), description="The reference product's label in the data.")

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.test + self.reference))

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        return tuple((t, r) for t in self.test for r in self.reference if t != r)


@dataclass(frozen=True, slots=True)
class Endpoint:
    """One endpoint with every default filled in."""

    name: str
    column: str
    unit: str | None
    transform: Transform
    limits: Limits
    role: Role
    method: Method


class EndpointSpec(Block):
    name: Text = Field(description="The endpoint's name in the report.")
    column: Text | None = Field(None, description="Its column in the data. Default: the name.")
    unit: Text | None = Field(None, description="Its unit, for tables and axes.")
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
        None, description="`abe` is average bioequivalence. Default: `abe`."
    )

    def resolve(self) -> Endpoint:
        transform = self.transform or "log"
        return Endpoint(
            name=self.name,
            column=self.column or self.name,
            unit=self.unit,
            transform=transform,
            limits=self.limits or (STANDARD if transform == "log" else PLUS_MINUS_20),
            role=self.role or "primary",
            method=self.method or "abe",
        )


def _named(value: object) -> object:
    return value if isinstance(value, dict | list | EndpointSpec) else {"name": value}


class Exclusion(Block):
    subject: Text = Field(description="The subject, as written in the data.")
    period: int | None = Field(None, ge=1, description="One period only. Default: all.")
    endpoint: Text | None = Field(None, description="One endpoint only. Default: all.")
    reason: Text = Field(description="Why. It is printed beside the excluded values.")


class Report(Block):
    paper: Annotated[
        Literal["letter", "a4"], BeforeValidator(lambda v: v.lower() if isinstance(v, str) else v)
    ] = Field("letter", description="The page size.")
    logo: FileName | None = Field(None, description="A PNG, JPEG or SVG file for the title page.")
    css: FileName | None = Field(None, description="A style sheet, applied after the built-in one.")
    templates: FileName | None = Field(
        None, description="A folder whose files replace the built-in templates of the same name."
    )


def _all_tests(value: object) -> object:
    return ALL_TESTS if value == "all" else _as_list(value)


class Spec(Block):
    """A bioequivalence study: its design, its data and the analysis that its protocol specifies."""

    spec_version: Annotated[Literal[1], BeforeValidator(lambda v: 1 if v == "1" else v)] = Field(
        1, description="The spec format. It fixes the defaults, so a spec keeps its meaning."
    )
    study: Study = Field(description="What identifies the study.")
    design: DesignName = Field(description="The design. It is checked against the data.")
    data: Data = Field(description="Where the data are and how to read them.")
    treatments: Treatments = Field(
        default_factory=Treatments, description="Which label is which product."
    )
    endpoints: Annotated[
        tuple[
            Annotated[
                EndpointSpec, BeforeValidator(_named, json_schema_input_type=str | EndpointSpec)
            ],
            ...,
        ],
        Field(min_length=1),
    ] = Field(description="What to analyse. A bare name, as in `[AUC, Cmax]`, takes the defaults.")
    agency: Literal["ich"] = Field("ich", description="Whose rules give the verdict.")
    alpha: float = Field(
        0.05, ge=1e-6, lt=0.5, description="The level of each one-sided test; intervals are 1 − 2α."
    )
    missing: Missing = Field(
        "complete-case",
        description="Who is analysed, per endpoint and comparison: subjects with every planned "
        "observation of the two products; those with at least one of each; every observation; or, "
        "in a 2×2, everyone with period 1, by Park and Choi's estimator.",
    )
    model: Model = Field(
        "fixed",
        description="`fixed` or `random-subject` for crossover and paired studies; `welch` (the "
        "default there) or `pooled` for parallel groups.",
    )
    df_method: DfMethod | None = Field(
        None, description="The degrees of freedom of `random-subject`. Default: `satterthwaite`."
    )
    tests: Annotated[
        tuple[TestName, ...],
        Field(min_length=1),
        BeforeValidator(
            _all_tests, json_schema_input_type=Literal["all"] | TestName | list[TestName]
        ),
    ] = Field(ALL_TESTS, description="The equivalence tests to report: `all`, or a list.")
    decide_by: TestName = Field(
        "tost", description="The test that gives the verdict. Agencies accept only TOST."
    )
    exclude: tuple[Exclusion, ...] = Field(
        (), description="Values to leave out. One that matches nothing is an error."
    )
    report: Report = Field(default_factory=Report, description="How the report looks.")

    @property
    def layout(self) -> Design:
        return DESIGNS[self.design]
