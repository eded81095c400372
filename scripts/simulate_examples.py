"""Writes the simulated data of the examples in study_specs."""

import csv
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).resolve().parent.parent / "study_specs"
TYPICAL = {"AUC": 240.0, "Cmax": 32.0, "Tmax": 2.0}


def write(name, header, rows):
    with (FOLDER / f"simulated_{name}.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def study(name, seed, sequences, n, cvs, ratios, absent=()):
    """Log-normal values. `cvs` are within subjects, by endpoint; `ratios` are by treatment."""
    rng = np.random.default_rng(seed)
    sw = np.sqrt(np.log1p(np.square(list(cvs.values()))))
    rows = []
    for subject, sequence in enumerate(rng.permutation(np.resize(sequences, n)), 1):
        level = np.log([TYPICAL[endpoint] for endpoint in cvs]) + rng.normal(0, 0.25)
        for period, treatment in enumerate(sequence, 1):
            values = np.exp(level + rng.normal(0, sw)) * ratios.get(treatment, 1)
            if "Tmax" in cvs:  # the last endpoint, observed only every half hour
                values[-1] = np.ceil(2 * values[-1]) / 2
            if (subject, period) not in absent:
                design = [sequence, period] if len(sequences[0]) > 1 else []
                rows.append([subject, *design, treatment, *(f"{v:.2f}" for v in values)])
    design = ["sequence", "period"] if len(sequences[0]) > 1 else []
    write(name, ["subject", *design, "treatment", *cvs], rows)


def concentrations(seed):
    """One compartment with first-order absorption, and an assay with a limit of 0.5."""
    rng = np.random.default_rng(seed)
    nominal = np.array([0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 6, 8, 12, 16, 24, 36])
    rows = []
    for subject, sequence in enumerate(rng.permutation(["TR", "RT"] * 12), 1):
        typical = np.log([45, 1.1, 0.14]) + rng.normal(0, [0.25, 0.2, 0.2])
        for period, treatment in enumerate(sequence, 1):
            scale, absorption, elimination = np.exp(typical + rng.normal(0, [0.12, 0.2, 0.05]))
            times = nominal + (nominal > 0) * rng.choice(
                [0, 0, 0, 0, -0.02, 0.02, 0.05], len(nominal)
            )
            values = scale * (np.exp(-elimination * times) - np.exp(-absorption * times))
            values += 3 * np.exp(-elimination * times) * ((subject, period) == (9, 2))  # carry-over
            values *= np.exp(rng.normal(0, 0.06, len(times))) * (0.97 if treatment == "T" else 1)
            for planned, time, value in zip(nominal, times, values, strict=True):
                missed = (subject, period, planned) == (4, 1, 8)
                result = "" if missed else "BLQ" if value < 0.5 else f"{value:.2f}"
                rows.append(
                    [subject, sequence, period, treatment, f"{planned:g}", f"{time:g}", result]
                )
    header = [
        "subject",
        "sequence",
        "period",
        "treatment",
        "nominal time (h)",
        "time (h)",
        "conc (ng/mL)",
    ]
    write("concentrations", header, rows)


if __name__ == "__main__":
    usual = {"AUC": 0.15, "Cmax": 0.2}
    study("dropouts", 1, ["TR", "RT"], 24, usual, {"T": 0.97}, [(5, 2), (11, 2), (18, 1), (20, 2)])
    study("parallel", 2, ["T", "R"], 80, usual, {"T": 1.02})
    study("paired", 3, ["RT"], 16, {"AUC": 0.15}, {"T": 1.04})
    study("variable", 4, ["TR", "RT"], 16, {"Cmax": 0.36}, {})
    variable = {"AUC": 0.24, "Cmax": 0.45}
    study("abel", 5, ["TRTR", "RTRT"], 32, variable, {"T": 1.05}, [(4, 3), (4, 4), (19, 4)])
    study("rsabe", 6, ["TRR", "RTR", "RRT"], 36, variable, {"T": 0.98}, [(8, 3)])
    study("nti", 7, ["TRTR", "RTRT"], 24, {"AUC": 0.09}, {"T": 1.01})
    williams = ["ABR", "BRA", "RAB", "BAR", "ARB", "RBA"]
    study("williams", 8, williams, 24, {"AUC": 0.15, "Tmax": 0.3}, {"A": 1.02, "B": 1.3})
    concentrations(9)
