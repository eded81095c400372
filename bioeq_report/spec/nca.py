"""The keys under `nca`, and the parameters that it derives."""

import re
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from bioeq_report.spec.fields import Block, CellTexts, Text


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
            "The first time to use, nominal if the file has nominal times. Without it, the profile "
            "has no λz."
        ),
    )
    end: float | None = Field(
        None, gt=0, description="The last time to use. Default: the last sample."
    )
    reason: Text = Field(description="Why. It is printed in the report.")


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


@dataclass(frozen=True)
class Parameter:
    """`unit` is in terms of {time} and {conc}. A partial area has its `interval`."""

    name: str
    code: str
    unit: str
    aliases: str = ""
    interval: tuple[float, float] | None = None


_AREA = "{time}·{conc}"
_PEAK = (
    Parameter("Cmax", "CMAX", "{conc}", "cmaxss"),
    Parameter("Tmax", "TMAX", "{time}", "tmaxss"),
)
_TERMINAL = (
    Parameter("Lambda-z", "LAMZ", "1/{time}", "λz kel"),
    Parameter("Half-life", "LAMZHL", "{time}", "t12 thalf t½"),
)
SINGLE_DOSE = (
    *_PEAK,
    Parameter("AUC0-t", "AUCLST", _AREA, "auclast auct"),
    Parameter("AUC0-inf", "AUCIFO", _AREA, "aucinf auc0∞ aucinfobs"),
    Parameter("AUC%extrap", "AUCPEO", "%", "aucpctextrap"),
    *_TERMINAL,
    Parameter("Clast", "CLST", "{conc}"),
    Parameter("Tlast", "TLST", "{time}"),
)
STEADY_STATE = (
    *_PEAK,
    Parameter("AUC0-tau", "AUCTAU", _AREA, "auc0τ aucτ"),
    Parameter("Ctau", "CTROUGH", "{conc}", "cτ ctauss"),
    Parameter("Cmin", "CMIN", "{conc}", "cminss"),
    Parameter("Cav", "CAVG", "{conc}", "cavss"),
    Parameter("Fluctuation", "FLUCP", "%"),
    Parameter("Swing", "SWING", ""),
    *_TERMINAL,
)
# What `endpoints: all` and patterns choose from.
USUAL_ENDPOINTS = ("AUC0-t", "AUC0-inf", "AUC0-tau", "Cmax", "Ctau", "Tmax")
_PARTIAL = re.compile(
    r"p?auc[ _(]*([0-9]{1,6}(?:\.[0-9]+)?) ?[-–] ?([0-9]{1,6}(?:\.[0-9]+)?) ?h?\)?"
)


def parameters(nca: Nca) -> tuple[Parameter, ...]:
    return STEADY_STATE if nca.tau else SINGLE_DOSE


def _key(name: str) -> str:
    return re.sub(r"[^\w∞½]|_", "", name.casefold())


def find_parameter(nca: Nca, name: str) -> Parameter | None:
    if (match := _PARTIAL.fullmatch(name.casefold())) and float(match[1]) < float(match[2]):
        start, end = float(match[1]), float(match[2])
        return Parameter(f"AUC{start:g}-{end:g}", "AUCINT", _AREA, interval=(start, end))
    return next(
        (
            p
            for p in parameters(nca)
            if _key(name) in (_key(p.name), _key(p.code), *p.aliases.split())
        ),
        None,
    )
