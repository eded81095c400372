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
