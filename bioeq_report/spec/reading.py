"""The keys under `data`: where the data are, and what settles a doubt about them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from bioeq_report.spec.fields import Block, CellTexts, FileName, FileNames, Several, Text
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
    conc: Several | None = Field(
        None, description="The concentration, or a list with a column for each analyte."
    )
    below_limit: Text | None = Field(
        None, description="Flags the rows that are below the limit of quantification."
    )
    lloq: Text | None = Field(None, description="That limit.")
    event: Text | None = Field(
        None, description="NONMEM's EVID: 0 for a sample, 1 or 4 for a dose."
    )
    amount: Text | None = Field(None, description="The amount given, on the rows that are doses.")
    datetime: Text | None = Field(
        None,
        description=(
            "The clock time of the sample or, under `dosing`, of the dose; with or without its "
            "date."
        ),
    )
    date: Text | None = Field(None, description="Its date, if that is a column of its own.")
    dose_datetime: Text | None = Field(
        None, description="Beside the samples, their dose's clock time."
    )
    dose_date: Text | None = Field(None, description="Its date.")
    deviation: Text | None = Field(
        None,
        description=(
            "The actual less the planned time, in minutes unless the header says otherwise."
        ),
    )
    age: Text | None = Field(None, description="Under `subjects`, the age in years.")
    sex: Text | None = Field(None, description="Likewise.")
    race: Text | None = Field(None, description="Likewise.")
    weight: Text | None = Field(None, description="Likewise.")
    height: Text | None = Field(None, description="Likewise.")
    withdrawal: Text | None = Field(None, description="Whether the subject withdrew or completed.")
    reason: Text | None = Field(None, description="Why the subject withdrew.")

    def named(self) -> list[tuple[str, str]]:
        """Each role that is given, with each of its columns."""
        return [
            (role, name)
            for role, given in self
            for name in ([given] if isinstance(given, str) else given or ())
        ]


class TableKeys(Block):
    file: FileNames | None = Field(
        None, description="The file, relative to the spec, or a list to stack. Default: the data's."
    )
    columns: Columns = Field(
        default_factory=Columns,
        description="Column names, needed only where a column is not found by its usual names.",
    )
    sheet: Several | None = Field(
        None, description="A workbook's sheet, if more than one holds a table, or a list to stack."
    )
    ignore: Several = Field((), description="Columns that look as if they matter, and do not.")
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


def _file_or_keys(value: object) -> object:
    return value if isinstance(value, dict | TableKeys) or value is None else {"file": value}


Side = Annotated[
    TableKeys | None,
    BeforeValidator(_file_or_keys, json_schema_input_type=str | list[str] | TableKeys | None),
]
SIDES = ("randomisation", "dosing", "sampling", "subjects")


class Data(TableKeys):
    file: FileNames | None = Field(
        None,
        description="The data file, relative to the spec, or a list to stack. Required without "
        "`sdtm`. See [Data files](data.md).",
    )
    sequences: dict[Text, Text] = Field(
        default_factory=dict,
        description="The order of treatments for each sequence code, as in `{1: TR, 2: RT}`.",
    )
    wide: Literal["period", "treatment"] | None = Field(
        None,
        description="With one row per subject, whether the columns are by period or by treatment.",
    )
    dates: Literal["day-first", "month-first"] | None = Field(
        None,
        description="How to read a date such as 03/04/2026. Default: found from the other dates.",
    )
    randomisation: Side = Field(
        None,
        description=(
            "Each subject's sequence, or treatment in each period: a file, or keys for reading it."
        ),
    )
    dosing: Side = Field(None, description="The clock time of each subject's dose in each period.")
    sampling: Side = Field(
        None, description="Each sample's clock time, actual time or deviation, by its nominal time."
    )
    subjects: Side = Field(None, description="Demographics, withdrawals and their reasons.")
    sdtm: FileName | None = Field(
        None,
        description=(
            "In place of all these files, a folder with PC or PP, DM, and any of EX, DS and VS."
        ),
    )

    def tables(self) -> dict[str, TableKeys]:
        """The keys of each table that is given, by its part in the study."""
        sides = {part: keys for part in SIDES if (keys := getattr(self, part))}
        return {"data": self} | {
            part: keys if keys.file else keys.model_copy(update={"file": self.file})
            for part, keys in sides.items()
        }


_WHO = ("subject", "sequence", "period", "treatment", "group", "stage")
_CLOCKS = ("datetime", "date", "dose_datetime", "dose_date")
_WHEN = ("time", "nominal_time", "time_unit", "deviation", *_CLOCKS)
TIMED_ROLES = (*_WHEN, "conc", "below_limit", "lloq", "event", "amount")  # only with `nca`
DEMOGRAPHICS = ("age", "sex", "race", "weight", "height")
ROLES_OF = {
    "data": (*_WHO, "analyte", "parameter", "value", "unit", *TIMED_ROLES),
    "randomisation": _WHO,
    "dosing": (*_WHO, "datetime", "date", "amount"),
    "sampling": (*_WHO, *_WHEN),
    "subjects": ("subject", "sequence", "group", "stage", *DEMOGRAPHICS, "withdrawal", "reason"),
}
