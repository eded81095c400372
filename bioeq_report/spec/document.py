"""YAML text as plain data, with the line of every key. Scalars stay text: `007`, `NO`."""

from dataclasses import dataclass, field

import yaml

from bioeq_report.errors import InputError

KeyPath = tuple[str | int, ...]


@dataclass
class Document:
    name: str
    content: object = None
    lines: dict[KeyPath, int] = field(default_factory=dict)
    faults: list[tuple[KeyPath, str]] = field(default_factory=list)

    def line(self, path: KeyPath) -> int:
        """The line of the key or of its nearest parent; 0 if there is none."""
        while path and path not in self.lines:
            path = path[:-1]
        return self.lines.get(path, 0)

    def place(self, path: KeyPath) -> str:
        line = self.line(path)
        return f"{self.name}, line {line}" if line else self.name


def parse_document(name: str, text: str) -> Document:
    document = Document(name)
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.YAMLError as error:
        raise InputError(_syntax_fault(name, text, error)) from None
    if root is not None:
        document.content = _convert(root, (), document)
    return document


def _convert(node: yaml.Node, path: KeyPath, document: Document) -> object:
    if isinstance(node, yaml.ScalarNode):
        return None if node.value == "" and not node.style else node.value
    if isinstance(node, yaml.SequenceNode):
        items = []
        for i, item in enumerate(node.value):
            document.lines[*path, i] = item.start_mark.line + 1
            items.append(_convert(item, (*path, i), document))
        return items
    mapping: dict[str, object] = {}
    for key_node, value_node in node.value:
        line = key_node.start_mark.line + 1
        key = key_node.value if isinstance(key_node, yaml.ScalarNode) else "(a list or mapping)"
        if key in mapping:
            first = document.lines[*path, key]
            document.lines[*path, key] = line
            document.faults.append(((*path, key), f"the key repeats line {first}. Keep one."))
            continue
        document.lines[*path, key] = line
        mapping[key] = _convert(value_node, (*path, key), document)
    return mapping


def _syntax_fault(name: str, text: str, error: yaml.YAMLError) -> str:
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        line, cause = error.problem_mark.line + 1, error.problem
        if error.context_mark and error.context_mark.line + 1 != line:
            cause = f"{cause}, {error.context} from line {error.context_mark.line + 1}"
    else:
        line, cause = text.count("\n", 0, getattr(error, "position", 0)) + 1, "a control character"
    return (
        f"{name}, line {line}: this is not valid YAML ({cause}). Indent with spaces, not tabs, and "
        "put quotes around text that holds a colon or starts with a symbol."
    )
