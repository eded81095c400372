"""The settings of one analysis. A supportive analysis is the same plan with one thing changed."""

from dataclasses import dataclass

from bioeq_report.spec.designs import Design
from bioeq_report.spec.endpoints import Endpoint, Method, Transform
from bioeq_report.spec.limits import Limits
from bioeq_report.spec.schema import DfMethod, Missing, Model, Spec, TestName


@dataclass(frozen=True)
class Plan:
    design: Design
    test: str
    reference: str
    transform: Transform
    limits: Limits
    method: Method
    model: Model
    df_method: DfMethod | None
    missing: Missing
    alpha: float
    tests: tuple[TestName, ...]
    decide_by: TestName

    @property
    def log(self) -> bool:
        return self.transform == "log"

    @property
    def model_name(self) -> str:
        return "park-choi" if self.missing == "max-likelihood" else self.model


def plan_for(spec: Spec, endpoint: Endpoint, pair: tuple[str, str]) -> Plan:
    return Plan(
        design=spec.layout,
        test=pair[0],
        reference=pair[1],
        transform=endpoint.transform,
        limits=endpoint.limits,
        method=endpoint.method,
        model=spec.model,
        df_method=spec.df_method,
        missing=spec.missing,
        alpha=spec.alpha,
        tests=spec.tests,
        decide_by=spec.decide_by,
    )
