"""Load YAML safely. Scalars stay text, so `no`, `010` and `1e-5` reach their parser as typed."""

from collections.abc import Callable
from typing import Any

from wacli.core.errors import WacliError
from wacli.core.files import decode, display_name, read_bytes

MAX_YAML_BYTES = 1_000_000
_MAX_VALUES = 500_000
_MAX_DEPTH = 40


class YamlMapping(dict[str, Any]):
    """A mapping that remembers where each of its keys was written."""

    def __init__(self, name: str, line: int) -> None:
        super().__init__()
        self.name, self.line = name, line
        self.lines: dict[str, int] = {}

    def place(self, key: str = "") -> str:
        return f"{self.name} line {self.lines.get(key, self.line)}"

    def without(self, unwanted: Callable[[str], bool]) -> "YamlMapping":
        rest = YamlMapping(self.name, self.line)
        rest.update({key: value for key, value in self.items() if not unwanted(key)})
        rest.lines = self.lines
        return rest


def load_yaml(path: str, error: type[WacliError]) -> Any:
    """Nested Sections, lists, strings and None. Any fault is raised as `error`."""
    import yaml

    name = display_name(path)
    try:
        text = decode(read_bytes(path, MAX_YAML_BYTES), name)
    except WacliError as fault:
        raise error(str(fault)) from fault
    # Text pasted from a web page is indented with no-break spaces, which YAML takes for letters.
    text = text.replace("\xa0", " ")
    try:
        documents = list(yaml.compose_all(text, Loader=yaml.SafeLoader))
    except yaml.MarkedYAMLError as fault:
        line = fault.problem_mark.line + 1 if fault.problem_mark else 1
        remedy = "check its colons and quotes, and indent with spaces"
        if "escape" in str(fault.problem):  # as in "C:\data"
            remedy = "write a path with / in place of \\, or without double quotes"
        raise error(f"{name} line {line} is not valid YAML ({fault.problem}); {remedy}.") from fault
    except (yaml.YAMLError, RecursionError, ValueError) as fault:
        raise error(f"{name} is not valid YAML; check that it is the right file.") from fault
    documents = [node for node in documents if node.value]
    if len(documents) > 1:
        raise error(f"{name} holds several YAML documents; remove the '---' between them.")
    return _Builder(name, error).build(documents[0], 0) if documents else None


class _Builder:
    def __init__(self, name: str, error: type[WacliError]) -> None:
        self.name, self.error, self.built = name, error, 0

    def build(self, node: Any, depth: int) -> Any:
        self.built += 1
        if self.built > _MAX_VALUES or depth > _MAX_DEPTH:
            raise self._fault(node, "aliases or nesting expand too far; write the values out")
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            raise self._fault(node, f"the tag {node.tag} is not supported; remove it")
        if node.id == "scalar":
            return None if node.tag.endswith(":null") else node.value
        if node.id == "sequence":
            return [self.build(item, depth + 1) for item in node.value]
        return self._section(node, depth)

    def _section(self, node: Any, depth: int) -> YamlMapping:
        section = YamlMapping(self.name, node.start_mark.line + 1)
        merged = []
        for key, value in node.value:
            if key.id != "scalar":
                raise self._fault(key, "a key is not a plain name; write 'name: value'")
            built = self.build(value, depth + 1)
            if key.tag.endswith(":merge"):
                merged += built if isinstance(built, list) else [built]
            elif key.value in section:
                raise self._fault(key, f"'{key.value}' is given twice; keep one")
            else:
                section[key.value] = built
                section.lines[key.value] = key.start_mark.line + 1
        for other in merged:
            if not isinstance(other, YamlMapping):
                raise self._fault(node, "'<<' merges only mappings; point it at one")
            for name in [name for name in other if name not in section]:
                section[name], section.lines[name] = other[name], other.lines[name]
        return section

    def _fault(self, node: Any, problem: str) -> WacliError:
        return self.error(f"{self.name} line {node.start_mark.line + 1}: {problem}.")
