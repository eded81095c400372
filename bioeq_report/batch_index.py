"""A batch's verdicts, with links, as HTML and CSV."""

from collections import Counter
from collections.abc import Sequence
from urllib.parse import quote

from bioeq_report.batch import Outcome
from bioeq_report.csv_text import to_csv
from bioeq_report.report.html import render_html
from bioeq_report.text import counted

_VERDICTS = {True: "Shown", False: "Not shown", None: "No verdict"}
_FAILED = "Could not be run"


def verdict(outcome: Outcome) -> str:
    return _VERDICTS[outcome.bioequivalent] if outcome.folder else _FAILED


def summary(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(map(verdict, outcomes))
    parts = [
        f"{name.lower()}: {counts[name]}" for name in (*_VERDICTS.values(), _FAILED) if counts[name]
    ]
    return f"{counted(len(outcomes), 'spec')}. Bioequivalence {'; '.join(parts)}."


def index_files(outcomes: Sequence[Outcome]) -> dict[str, bytes]:
    rows = []
    for outcome in outcomes:
        folder = outcome.folder
        place = folder.relative_to(outcome.job.root).as_posix() if folder else ""
        names = {
            "PDF": "report.pdf",
            "HTML": "report.html",
            "JSON": "results.json",
            "CSV": "results.csv",
        }
        rows.append(
            {
                "study_id": outcome.job.study_id or "",
                "spec": outcome.job.spec.as_posix(),
                "verdict": verdict(outcome),
                "bioequivalent": outcome.bioequivalent,
                "run": place,
                "report": f"{place}/report.pdf"
                if folder and (folder / "report.pdf").exists()
                else "",
                "message": outcome.message,
                "links": {
                    k: quote(f"{place}/{v}")
                    for k, v in names.items()
                    if folder and (folder / v).exists()
                },
            }
        )
    document = {
        "kind": "Index",
        "name": "Bioequivalence studies",
        "cover": None,
        "paper": "letter",
        "time": "",
        "footer": "",
    }
    page = render_html(
        "index.html", {"document": document, "rows": rows, "summary": summary(outcomes)}
    )
    header = [name for name in rows[0] if name != "links"]
    return {
        "index.html": page.encode(errors="replace"),
        "index.csv": to_csv(header, ([row[name] for name in header] for row in rows)),
    }
