"""ICH M13A's checks of the concentration profiles."""

from collections.abc import Iterator

import numpy as np

from bioeq_report.nca.derive import Derivation
from bioeq_report.nca.exposure import LOW_EXPOSURE, shares_of_the_others
from bioeq_report.nca.results import Flagged, ProfileCheck
from bioeq_report.spec.nca import Nca
from bioeq_report.stats.tolerance import exceeds, falls_short

LEAST_COVERAGE, MOST_UNCOVERED, FAR_EXTRAPOLATED = 0.8, 0.2, 0.1


def check_profiles(nca: Nca, derivation: Derivation, analyte: str | None) -> Iterator[ProfileCheck]:
    own = {
        i: d
        for i, d in enumerate(derivation.profiles)
        if d.profile.analyte == analyte and d.sampled
    }

    def check(
        name: str, found: dict[int, float], among: int = len(own), allowed: float = 0
    ) -> ProfileCheck:
        findings = tuple(Flagged(i, value) for i, value in found.items())
        return ProfileCheck(
            name, analyte, among, findings, exceeds(len(found), allowed * among), len(own) - among
        )

    if nca.checks_pre_dose:
        shares = {i: d.pre_dose_share for i, d in own.items() if d.pre_dose_share is not None}
        yield check(
            "pre-dose", {i: s for i, s in shares.items() if own[i].high_pre_dose}, len(shares)
        )
    name = "AUC0-tau" if nca.tau else "AUC0-t"
    areas = {i: d.values.get(name, 0.0) for i, d in own.items() if name in d.values or d.unexposed}
    doses = [derivation.study.doses[own[i].profile.dose] for i in areas]
    exposure = shares_of_the_others(doses, np.array([*areas.values()])[:, None])[:, 0]
    low = {
        i: s for i, s in zip(areas, exposure.tolist(), strict=True) if falls_short(s, LOW_EXPOSURE)
    }
    yield check("low-exposure", low, int(np.sum(~np.isnan(exposure))))
    if not nca.tau:
        covered = {
            i: d.values[name] / d.values["AUC0-inf"]
            for i, d in own.items()
            if "AUC0-inf" in d.values
        }
        yield check(
            "coverage",
            {i: s for i, s in covered.items() if falls_short(s, LEAST_COVERAGE)},
            len(covered),
            MOST_UNCOVERED,
        )
    lasts = {i: float(d.curve.times[-1]) for i, d in own.items() if d.curve}
    half = float(np.median(list(lasts.values()))) / 2 if lasts else 0
    yield check(
        "ended-early",
        {
            i: time
            for i, time in lasts.items()
            if falls_short(time, half) and own[i].ends_above_zero
        },
    )
    yield check(
        "first-sample",
        {i: d.values["Tmax"] for i, d in own.items() if d.peak_at_first},
        sum("Tmax" in d.values for d in own.values()),
    )
    if end := max([nca.tau or 0, *(p.interval[1] for p in derivation.parameters if p.interval)]):
        ends = {i: time for i, time in lasts.items() if own[i].terminal and own[i].ends_above_zero}
        yield check(
            "extrapolated",
            {
                i: time
                for i, time in ends.items()
                if falls_short(time, (1 - FAR_EXTRAPOLATED) * end)
            },
        )
