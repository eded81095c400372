"""One simulated study, and the shapes in which it may arrive. Each gives its files by name."""

import io

import numpy as np
import pandas as pd
import pyreadstat

from tests.support import simulated

NOMINAL = [0, 0.5, 1, 2, 4, 8, 12, 16, 24]
WHO = ["Subject", "Sequence", "Period", "Treatment"]


def tidy_study(subjects=12, *, late=True):
    """Doses are at about 20:00 on 2026-03-13 and a week later, so samples cross midnight."""
    rng = np.random.default_rng(5)
    frame = simulated(sizes=subjects // 2, names=("level",)).rename(columns=str.capitalize)
    frame = frame.merge(pd.DataFrame({"Nominal": NOMINAL}), how="cross")
    frame["Minutes"] = np.where(frame.Nominal > 0, rng.integers(-3, 6, len(frame)), 0) * late
    frame["Actual"] = frame.Nominal + frame.Minutes / 60
    rise_and_fall = np.exp(-0.15 * frame.Actual) - np.exp(-1.4 * frame.Actual)
    frame["Conc"] = (frame.pop("Level") * rise_and_fall * rng.lognormal(0, 0.03, len(frame))).round(
        2
    )
    frame["Dosed"] = pd.Timestamp("2026-03-13 20:00") + pd.to_timedelta(
        7 * 1440 * (frame.Period - 1) + 2 * (frame.Subject % 100), unit="min"
    )
    frame["Drawn"] = frame.Dosed + pd.to_timedelta(60 * frame.Nominal + frame.Minutes, unit="min")
    return frame


def columns(frame, **names):
    """The given columns under new names; an underscore is a space."""
    return pd.DataFrame({new.replace("_", " "): frame[old] for new, old in names.items()})


def one_table(f):
    return columns(
        f,
        **dict(zip(WHO, WHO, strict=True)),
        Nominal_time="Nominal",
        Actual_time="Actual",
        Conc="Conc",
    )


def laboratory(f):
    return columns(f, Subject="Subject", Period="Period", Time="Nominal", Conc="Conc")


def sequences(f):
    return f[["Subject", "Sequence"]].drop_duplicates()


def people(f):
    return (
        f[["Subject"]]
        .drop_duplicates()
        .assign(Age=lambda p: 20 + p.Subject % 40, Sex="F", Weight=61.5)
    )


def clinic(f, written=str):
    f = f.assign(Dosed=f.Dosed.map(written), Drawn=f.Drawn.map(written))
    return {
        "doses": columns(
            f, Subject="Subject", Period="Period", Dose_time="Dosed"
        ).drop_duplicates(),
        "times": columns(
            f, Subject="Subject", Period="Period", Nominal_time="Nominal", Sample_time="Drawn"
        ),
    }


def apart(f, written=str):
    tables = {"lab": laboratory(f), "list": sequences(f), "people": people(f)} | clinic(f, written)
    return {f"{name}.csv": table for name, table in tables.items()}


def with_sampling(f, table):
    return {"lab.csv": laboratory(f), "list.csv": sequences(f), "times.csv": table}


def dates_apart(f):
    files = apart(f, lambda t: t.strftime("%H:%M"))
    files["doses.csv"]["Dose date"] = f.Dosed.dt.strftime("%d-%b-%Y")
    files["times.csv"]["Date"] = f.Drawn.dt.strftime("%d.%m.%Y")
    return files


def workbook(sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return buffer.getvalue()


def other_labels(f):
    files = apart(f)
    files["list.csv"]["Subject"] = files["list.csv"].Subject.map("{:03}".format)
    for name in ("doses.csv", "times.csv"):
        files[name]["Subject"] = files[name].Subject.map("S-{:03}".format)
    return files


def list_by_period(f):
    listed = f.pivot_table(index="Subject", columns="Period", values="Treatment", aggfunc="first")
    return apart(f) | {"list.csv": listed.rename(columns="Period {}".format).reset_index()}


def nonmem(f):
    start = 168 * (f.Period - 1)
    rows = columns(f, ID="Subject", OCC="Period", TRT="Treatment", DV="Conc").assign(
        TIME=start + f.Actual, NTIME=f.Nominal, EVID=0, AMT=0
    )
    doses = rows[f.Nominal == 0].assign(DV=".", EVID=1, AMT=100)
    return {"nm.csv": pd.concat([doses, rows]).sort_values(["ID", "TIME"], kind="stable")}


def nonmem_table(f):
    rows = columns(f, ID="Subject", PERIOD="Period", TIME="Actual", DV="Conc").assign(
        TRT=1.0 + (f.Treatment == "T")
    )
    return {
        "sdtab.tab": (
            "TABLE NO.  1\n"
            + rows.astype(float).to_string(index=False, float_format="{:.4E}".format)
        ).encode()
    }


def phoenix(f):
    lines = (
        one_table(f).rename(columns={"Treatment": "Formulation"}).to_csv(index=False).splitlines()
    )
    return {"phoenix.csv": "\n".join([lines[0], ",,,,hr,hr,ng/mL", *lines[1:]]).encode()}


def fda_wide(f):
    wide = f.assign(k=f.Nominal.map(NOMINAL.index) + 1).pivot(
        index=WHO, columns="k", values=["Conc", "Actual"]
    )
    wide.columns = [f"{'C' if what == 'Conc' else 'T'}{k}" for what, k in wide.columns]
    return {
        "fda.csv": wide.reset_index().set_axis(["SUB", "SEQ", "PER", "TRT", *wide.columns], axis=1)
    }


def sheet_for_each(f, key, names):
    sheets = {names[value]: one_table(part).drop(columns=key) for value, part in f.groupby(key)}
    return {"book.xlsx": workbook(sheets)}


def across(f):
    table = f.pivot(index=["Treatment", "Nominal"], columns="Subject", values="Conc").rename(
        columns="Subject {}".format
    )
    return {
        "across.csv": table.reset_index().rename(columns={"Nominal": "Time (h)"}),
        "list.csv": sequences(f),
    }


def sdtm(f, suffix="csv"):
    f = f.assign(
        Dosed=f.Dosed.map(pd.Timestamp.isoformat),
        Drawn=f.Drawn.map(pd.Timestamp.isoformat),
        Subject=f.Subject.astype(str),
    )
    pc = columns(f, USUBJID="Subject", PCSTRESN="Conc", PCDTC="Drawn").assign(
        PCTESTCD="DRUG",
        PCSTRESU="ng/mL",
        PCSPEC="PLASMA",
        PCTPT=f.Nominal.map(lambda t: f"{60 * t:g} MIN POST-DOSE" if t else "PRE-DOSE"),
    )
    dm = columns(f, USUBJID="Subject", ARMCD="Sequence").drop_duplicates().assign(AGE=30.0, SEX="F")
    domains = {
        "pc": pc,
        "dm": pd.concat(
            [dm, pd.DataFrame({"USUBJID": ["98", "99"], "ARMCD": ["TR", "SCRNFAIL"], "SEX": "M"})]
        ),
        "ex": columns(f, USUBJID="Subject", EXTRT="Treatment", EXSTDTC="Dosed").drop_duplicates(),
        "ds": pd.DataFrame(
            {
                "USUBJID": ["1", "98"],
                "DSDECOD": ["COMPLETED", "ADVERSE EVENT"],
                "DSTERM": ["COMPLETED", "Headache"],
            }
        ),
        "vs": pd.DataFrame(
            {
                "USUBJID": "1",
                "VSTESTCD": ["WEIGHT", "PULSE"],
                "VSSTRESN": [70.5, 60],
                "VSSTRESU": ["kg", "/min"],
            }
        ),
    }
    return {f"{name}.{suffix}": table for name, table in domains.items()}


def excel_number(time):
    return (time - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


WITH_ACTUAL_TIMES = {
    "clock times": apart,
    "times of day": lambda f: apart(f, lambda t: t.strftime("%H:%M")),
    "day first": lambda f: apart(f, lambda t: t.strftime("%d/%m/%Y %H:%M")),
    "month first": lambda f: apart(f, lambda t: t.strftime("%m/%d/%y %I:%M %p")),
    "SAS's spelling": lambda f: apart(f, lambda t: t.strftime("%d%b%Y:%H:%M:%S").upper()),
    "Excel's numbers": lambda f: apart(f, excel_number),
    "dates apart": dates_apart,
    "one workbook": lambda f: {
        "study.xlsx": workbook({name[:-4]: t for name, t in apart(f, lambda t: t).items()})
    },
    "Excel's times of day": lambda f: {
        "study.xlsx": workbook({name[:-4]: t for name, t in apart(f, pd.Timestamp.time).items()})
    },
    "other labels": other_labels,
    "list by period": list_by_period,
    "long list": lambda f: (
        apart(f) | {"list.csv": f[["Subject", "Period", "Treatment"]].drop_duplicates()}
    ),
    "actual times": lambda f: with_sampling(
        f, one_table(f).drop(columns=["Sequence", "Treatment", "Conc"])
    ),
    "deviations": lambda f: with_sampling(
        f,
        columns(
            f, Subject="Subject", Period="Period", Time="Nominal", **{"Deviation (min)": "Minutes"}
        ),
    ),
    "deviations alone": lambda f: with_sampling(
        f,
        columns(
            f[f.Minutes != 0],
            Subject="Subject",
            Period="Period",
            Time="Nominal",
            Deviation="Minutes",
        ),
    ),
    "clocks in the data": lambda f: {
        "pk.csv": one_table(f)
        .drop(columns="Actual time")
        .assign(**{"Dose time": f.Dosed, "Sample time": f.Drawn})
    },
    "stacked": lambda f: {
        "a.csv": one_table(f[f.Subject <= 3]),
        "b.csv": one_table(f[f.Subject > 3])
        .iloc[:, ::-1]
        .to_csv(index=False, sep=";", decimal=",")
        .encode(),
    },
    "sheet for each product": lambda f: sheet_for_each(
        f, "Treatment", {"T": "Test", "R": "Reference"}
    ),
    "sheet for each period": lambda f: sheet_for_each(f, "Period", {1: "Period 1", 2: "Period 2"}),
    "NONMEM events": nonmem,
    "Phoenix": phoenix,
    "FDA": fda_wide,
    "SDTM": sdtm,
    "SDTM transport": lambda f: sdtm(f, "xpt"),
    "SDTM data sets": lambda f: sdtm(f, "sas7bdat"),
}
WITH_NOMINAL_TIMES = {"subjects across": across, "NONMEM table": nonmem_table}


def write_files(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in files.items():
        if isinstance(table, bytes):
            (folder / name).write_bytes(table)
        elif name.endswith(".csv"):
            table.to_csv(folder / name, index=False)
        else:
            write = pyreadstat.write_xport if name.endswith(".xpt") else pyreadstat.write_sas7bdat
            write(table.reset_index(drop=True), str(folder / name))
    return folder
