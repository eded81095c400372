"""Writes docs/spec.md from the schema. A test fails when the page is out of date."""

from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from bioeq_report.spec.load import nested_block
from bioeq_report.spec.schema import Spec

PAGE = Path(__file__).resolve().parent.parent / "docs" / "spec.md"
INTRODUCTION = """\
<!-- Generated from the schema by `make docs`. -->
# The study spec

A spec is a YAML file. The shortest one is:

```yaml
study: {id: BE-01}
design: 2x2
data: {file: results.csv}
endpoints: [AUC, Cmax]
```

Values are read as typed, so `id: 007` and `test: NO` stay text. An unknown key, a repeated key
or a setting that could have no effect is an error, and all faults are reported at once, each with
its line. The defaults belong to `spec_version`, so a spec keeps its meaning in later releases.
"""


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in choices(inner)]


def default(field):
    if field.is_required():
        return "required"
    value = field.default
    if field.default_factory or value is None or value == ():
        return ""
    if isinstance(value, tuple):
        value = value[0] if len(value) == 1 else "all"
    return f"`{str(value).lower() if isinstance(value, bool) else value}`"


def section(title: str, model: type[BaseModel], path: str, seen: dict) -> str:
    lines = [f"\n## {title}\n", "| Key | Default | Meaning |", "|---|---|---|"]
    below = []
    for name, field in model.model_fields.items():
        meaning = field.description
        if block := nested_block(field.annotation):
            if block not in seen:
                seen[block] = f"{path}{name}"
                below.append(section(f"`{seen[block]}`", block, f"{seen[block]}.", seen))
            meaning += f" [Keys](#{seen[block].replace('.', '')})."
        if not block and (values := choices(field.annotation)):
            meaning += f" Values: {', '.join(f'`{v}`' for v in dict.fromkeys(values))}."
        lines.append(f"| `{name}` | {default(field)} | {meaning} |")
    return "\n".join(lines) + "\n" + "".join(below)


def page() -> str:
    return INTRODUCTION + section("Top level", Spec, "", {})


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
