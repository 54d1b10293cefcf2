"""Reads and writes the node's parameter files, without ROS."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from yaml.constructor import SafeConstructor

from ..errors import InputError
from ..settings import NO_COUNTERPART, SPECS
from . import ros_yaml
from .files import read_small_text
from .ros_yaml import KEY

MAX_SIZE = 1024 * 1024
NODE_NAME = "so3_filter"
_MAX_DEPTH = 20  # of namespaces
_MAX_NODES = 200_000  # of YAML, with its aliases written out


class _Loader(yaml.SafeLoader):
    """YAML as ROS reads it, where 1e-3 is a number, and stricter: no name may be given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value in SPECS:
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$|[-+]\.\d+$"), list("-+.0123456789")
)


class Section(NamedTuple):
    source: str  # the file
    key: str  # the node's name or pattern, as written
    values: dict[str, Any]
    misread: tuple[str, ...] = ()  # a warning for each value that ROS reads otherwise

    @property
    def pattern(self) -> str:
        return "/" + self.key.strip("/")


def parse(text: str, source: object) -> Any:
    with _yaml_errors(source):
        return _load(text, source)[1]


def parse_value(name: str, text: str, source: object) -> Any:
    """Of one parameter."""
    with _yaml_errors(source):
        node, value = _load(text, source)
        return _meant(name, value, ros_yaml.value(node)) if node else None


def _load(text: str, source: object) -> tuple[yaml.Node | None, Any]:
    loader = _Loader(text)
    if (root := loader.get_single_node()) is None:
        return None, None
    _refuse_explosion(root, source)
    return root, loader.construct_document(root)


@contextmanager
def _yaml_errors(source: object) -> Iterator[None]:
    try:
        yield
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{source}{line}: not valid YAML: {error.problem}") from None
    except InputError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{source}: not valid YAML: {' '.join(str(error).split())}") from None


def _refuse_explosion(root: yaml.Node, source: object) -> None:
    pending = [root]
    for _ in range(_MAX_NODES):
        if not pending:
            return
        node = pending.pop()
        if not isinstance(node, yaml.ScalarNode):
            pending += [part for item in node.value for part in (item if isinstance(item, tuple) else [item])]
            if len(pending) > _MAX_NODES:
                break
    raise InputError(f"{source} has more than the limit of {_MAX_NODES} YAML items")


def all_sections(path: Path) -> list[Section]:
    """In the file's order."""
    with _yaml_errors(path):
        found = list(_walk(_load(read_small_text(path, MAX_SIZE), path)[0], str(path), "", _MAX_DEPTH))
    if not found:
        raise InputError(f"{path} has no '{KEY}': it must begin with '/**:', then '  {KEY}:'")
    return found


def sections(path: Path) -> dict[str, dict[str, Any]]:
    """The parameters under each node's name or pattern, in the file's order."""
    return _by_pattern(all_sections(path))


def _by_pattern(found: Iterable[Section]) -> dict[str, dict[str, Any]]:
    gathered: dict[str, dict[str, Any]] = {}
    for section in found:
        gathered.setdefault(section.pattern, {}).update(section.values)
    return gathered


def merged(found: Iterable[Section]) -> dict[str, Any]:
    """The later wins."""
    return {name: value for section in found for name, value in section.values.items()}


def _walk(tree: yaml.Node | None, source: str, name: str, depth: int) -> Iterator[Section]:
    for key, node in _entries(tree) if depth else ():
        if key != KEY:
            yield from _walk(node, source, f"{name.rstrip('/')}/{key.strip('/')}" if name else key, depth - 1)
        elif isinstance(node, yaml.MappingNode) or node.tag.endswith(":null"):
            yield _section(source, name or "/**", dict(_entries(node)))


def _entries(tree: yaml.Node | None) -> list[tuple[str, yaml.Node]]:
    """A key that is written twice counts twice, as in ROS. One that '<<' has brought in gives way."""
    if not isinstance(tree, yaml.MappingNode):
        return []
    last = {key.value: node for key, node in tree.value}
    start = tree.start_mark.index
    return [(key.value, node) for key, node in tree.value if key.start_mark.index >= start or node is last[key.value]]


def _section(source: str, key: str, nodes: Mapping[str, yaml.Node]) -> Section:
    values, misread = {}, []
    for name, node in nodes.items():
        in_ros = ros_yaml.value(node)
        values[name] = value = _meant(name, SafeConstructor().construct_document(node), in_ros)
        is_unset = value is None and in_ros in ("null", "")
        if name in SPECS and not is_unset and repr(value) != repr(in_ros):
            cause = f"ROS reads {name} as {in_ros!r}, and not as {value!r}"
            misread.append(f"{source}, line {node.start_mark.line + 1}: {cause}: quote text, and write numbers plainly")
    return Section(source, key, values, tuple(misread))


def _meant(name: str, value: Any, in_ros: Any) -> Any:
    """Where text will not do, ROS's reading of it holds: y and n are true and false."""
    if name not in SPECS or SPECS[name].is_text:
        return value
    if isinstance(value, list) and isinstance(in_ros, list):
        return [_meant(name, *pair) for pair in zip(value, in_ros, strict=True)]
    return in_ros if isinstance(value, str) else value


def ros_refusal(path: Path) -> str:
    """A warning, if ROS would not load this file, which `all_sections` has read."""
    with _yaml_errors(path):
        root = yaml.compose(read_small_text(path, MAX_SIZE), _Loader)
        cause = next(ros_yaml.refusals(path.read_bytes(), root), "") if root and path.is_file() else ""
    return cause and f"ROS would refuse {path}, because {cause}"


def applies(pattern: str, node: str) -> bool:
    wildcards = {"**": "(/[^/]+)*", "*": "/[^/]+"}
    return bool(
        re.fullmatch("".join(wildcards.get(part, f"/{re.escape(part)}") for part in pattern.split("/")[1:]), node)
    )


def is_ours(parameters: Mapping[str, Any]) -> bool:
    """Whether a section is meant for an attitude filter. Any node may have a frame id."""
    return any(name != "frame_id" and (name in SPECS or name in NO_COUNTERPART) for name in parameters)


def read(path: Path) -> dict[str, Any]:
    return merged(our_sections(path))


def our_sections(path: Path) -> list[Section]:
    """What the file holds for this filter, whatever its node is called, if that leaves no doubt."""
    every = all_sections(path)
    found = _by_pattern(every)
    named = [name for name in found if name != "/**"]
    chosen = [name for name in named if applies(name, f"/{NODE_NAME}")]
    if not chosen:
        chosen = [name for name in named if name.endswith(f"/{NODE_NAME}")] or [
            name for name in named if is_ours(found[name])
        ]
        if len(chosen) > 1:
            raise InputError(
                f"{path} has parameters for several nodes ({', '.join(chosen)}): keep one, or key it '/**'"
            )
        if not chosen and "/**" not in found:
            if len(named) > 1:
                raise InputError(f"{path} has no parameters for {NODE_NAME}, only for {', '.join(named)}")
            chosen = named
    return [section for section in every if section.pattern in ("/**", *chosen)]


def to_text(value: Any) -> str:
    """A value as ROS reads it back. Its lists may not mix whole numbers with others."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(to_text(item if isinstance(item, str) else float(item)) for item in value)}]"
    if isinstance(value, float):
        value = float(f"{value:.9g}")
    return yaml.safe_dump(
        value, default_style='"' if isinstance(value, str) else None, allow_unicode=True, width=10**6
    ).splitlines()[0]


def to_file(parameters: Mapping[str, Any]) -> str:
    lines = [f"    {name}: {to_text(value)}" for name, value in parameters.items()]
    return "\n".join(["/**:", f"  {KEY}:", *lines, ""])
