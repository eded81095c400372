"""The keys under `data`: where the data are, and what settles a doubt about them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from bioeq_report.spec.fields import Block, CellTexts, FileName, Text
from bioeq_report.support.decoding import known_encoding


class Columns(Block):
    subject: Text | None = Field(None, description="The subject's label.")
    sequence: Text | None = Field(None, description="The order of treatments, such as TR.")
    period: Text | None = Field(None, description="The period, counted from 1.")
    treatment: Text | None = Field(None, description="The product given.")
    group: Text | None = Field(None, description="The group in which the subject was dosed.")
    stage: Text | None = Field(None, description="The stage of a two-stage study.")
    analyte: Text | None = Field(None, description="What was measured, if there are several.")
    parameter: Text | None = Field(None, description="In a long file, the endpoint's name.")
    value: Text | None = Field(None, description="In a long file, its value.")
    unit: Text | None = Field(None, description="The value's unit.")
    time: Text | None = Field(None, description="With `nca`, the actual time since the dose.")
    nominal_time: Text | None = Field(None, description="The planned time, if there are both.")
    time_unit: Text | None = Field(None, description="The times' unit.")
    conc: Text | None = Field(None, description="The concentration.")


class Data(Block):
    file: FileName = Field(
        description="The data file, relative to the spec. See [Data files](data.md)."
    )
    columns: Columns = Field(
        default_factory=Columns,
        description="Column names, needed only where a column is not found by its usual names.",
    )
    sheet: Text | None = Field(None, description="A workbook's sheet, if more than one holds data.")
    encoding: Annotated[Text, AfterValidator(known_encoding)] | None = Field(
        None,
        description="The code page of a text or SAS file that is not Unicode, such as `cp1251`.",
    )
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = Field(
        None,
        description="What separates the columns of a text file. Default: found from the header.",
    )
    decimal: Literal["point", "comma"] | None = Field(
        None,
        description=(
            "The decimal mark; the other one then separates thousands. Default: found from "
            "each column."
        ),
    )
    missing_values: CellTexts = Field(
        (), description="More ways in which a missing value is written."
    )
    sequences: dict[Text, Text] = Field(
        default_factory=dict,
        description="The order of treatments for each sequence code, as in `{1: TR, 2: RT}`.",
    )
    wide: Literal["period", "treatment"] | None = Field(
        None,
        description="With one row per subject, whether the columns are by period or by treatment.",
    )
    filter: dict[Text, CellTexts] = Field(
        default_factory=dict,
        description="Read only the rows with one of these values in each of these columns, as in "
        '`{PPSPEC: PLASMA}`. `""` is a blank cell.',
    )
    drop: dict[Text, CellTexts] = Field(
        default_factory=dict,
        description="Do not read the rows with any of these values, as in `{NCAXFL: Y}`. To leave "
        "out a subject, use `exclude`, which lists the values and the reason.",
    )
