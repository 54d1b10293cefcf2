"""Reads and writes the node's parameter files, without ROS."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError
from ..settings import NO_COUNTERPART, SPECS
from .files import read_small_text

MAX_SIZE = 1024 * 1024
NODE_NAME = "so3_filter"
_MAX_DEPTH = 20  # of namespaces
_MAX_NODES = 200_000  # of YAML, with its aliases written out
_KEY = "ros__parameters"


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


def parse(text: str, source: object) -> Any:
    try:
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return None
        _refuse_explosion(root, source)
        return loader.construct_document(root)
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


def sections(path: Path) -> dict[str, dict[str, Any]]:
    """The parameters under each node's name or pattern, in the file's order."""
    found = dict(_walk(parse(read_small_text(path, MAX_SIZE), path), "", _MAX_DEPTH))
    if not found:
        raise InputError(f"{path} has no '{_KEY}': it must begin with '/**:', then '  {_KEY}:'")
    return found


def _walk(tree: Any, name: str, depth: int) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value in tree.items() if isinstance(tree, dict) and depth else ():
        if key != _KEY:
            yield from _walk(value, f"{name}/{str(key).strip('/')}", depth - 1)
        elif isinstance(value, dict | None):
            yield name or "/**", {str(each): item for each, item in (value or {}).items()}


def applies(pattern: str, node: str) -> bool:
    wildcards = {"**": "(/[^/]+)*", "*": "/[^/]+"}
    return bool(
        re.fullmatch("".join(wildcards.get(part, f"/{re.escape(part)}") for part in pattern.split("/")[1:]), node)
    )


def is_ours(parameters: Mapping[str, Any]) -> bool:
    """Whether a section is meant for an attitude filter. Any node may have a frame id."""
    return any(name != "frame_id" and (name in SPECS or name in NO_COUNTERPART) for name in parameters)


def read(path: Path) -> dict[str, Any]:
    """What the file holds for this filter, whatever its node is called, if that leaves no doubt."""
    found = sections(path)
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
    return {key: value for name in found if name == "/**" or name in chosen for key, value in found[name].items()}


def to_text(value: Any) -> str:
    """A value as ROS reads it back. Its lists may not mix whole numbers with others."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(to_text(float(item)) for item in value)}]"
    if isinstance(value, float):
        value = float(f"{value:.9g}")
    return yaml.safe_dump(
        value, default_style='"' if isinstance(value, str) else None, allow_unicode=True, width=10**6
    ).splitlines()[0]


def to_file(parameters: Mapping[str, Any]) -> str:
    lines = [f"    {name}: {to_text(value)}" for name, value in parameters.items()]
    return "\n".join(["/**:", f"  {_KEY}:", *lines, ""])
