"""The keys under `nca`."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from bioeq_report.spec.fields import Block, CellTexts, Fraction, Text, as_list


class TerminalOverride(Block):
    subject: Text = Field(description="The subject, as written in the data.")
    period: int | None = Field(
        None, ge=1, description="The period. Needed if the subject has several profiles."
    )
    treatment: Text | None = Field(None, description="In place of the period, in a paired study.")
    analyte: Text | None = Field(None, description="Needed if there are several.")
    start: float | None = Field(
        None,
        ge=0,
        description=(
            "The first time to use, nominal if the file has nominal times. With neither this nor "
            "`omit`, the profile has no λz."
        ),
    )
    end: float | None = Field(
        None, gt=0, description="The last time to use. Default: the last sample."
    )
    omit: Annotated[
        tuple[float, ...], BeforeValidator(as_list, json_schema_input_type=float | list[float])
    ] = Field((), description="Times to leave out of the fit. They stay in the areas.")
    reason: Text = Field(description="Why. It is printed in the report.")


class TerminalCriteria(Block):
    min_r2: float | None = Field(None, gt=0, le=1, description="The least adjusted R².")
    min_span: float | None = Field(
        None, gt=0, description="The least time from the first point to the last, in half-lives."
    )
    max_extrapolated: Annotated[Fraction, Field(lt=1)] | None = Field(
        None, description="The largest share of AUC0-inf that is extrapolated, as in `20%`."
    )


class Nca(Block):
    auc: Literal["linear", "linear-up-log-down"] = Field(
        "linear", description="The trapezoidal rule."
    )
    tau: float | None = Field(
        None, gt=0, description="The dosing interval. It makes this a steady-state study."
    )
    baseline: Literal["none", "pre-dose"] = Field(
        "none",
        description=(
            "For an endogenous substance, subtract the mean of each period's pre-dose samples."
        ),
    )
    high_pre_dose: Literal["exclude", "flag"] | None = Field(
        None,
        description=(
            "What to do after a single dose with a pre-dose value above 5% of Cmax. Default: "
            "`exclude`."
        ),
    )
    start: Literal["lowest"] | None = Field(
        None,
        description="At steady state, what stands for a missed pre-dose sample: the lowest value "
        "in the interval. Default: nothing, so the profile has no area.",
    )
    terminal: TerminalCriteria | None = Field(
        None, description="What a terminal fit must meet. One that does not gives no λz."
    )
    lambda_z: tuple[TerminalOverride, ...] = Field(
        (), description="Profiles whose terminal points are chosen by you."
    )
    blq_values: CellTexts = Field(
        (), description="More ways in which a value below the limit of quantification is written."
    )
    time_unit: Text | None = Field(
        None, description="For labels; nothing is converted. Default: the file's."
    )
    conc_unit: Text | None = Field(None, description="The same for concentrations.")
    screens: bool = Field(False, description="Add the data-integrity screens.")

    @property
    def checks_pre_dose(self) -> bool:
        return self.tau is None and self.baseline == "none"
