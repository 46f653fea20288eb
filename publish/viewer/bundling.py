"""Join the viewer's ES modules into a few, since installing rtatlas must not need Node.

Apart, they compress badly and cost a round trip for each level of imports. The entry's bundle holds all it
imports, and each target of an `import()` gets a bundle of the rest that it needs. Only `import { a } from`
and `export const`, `function` or `class` are understood; anything else is refused.
"""

import posixpath
import re
from collections.abc import Mapping

from rjsmin import jsmin  # type: ignore[import-untyped]

_IMPORT = re.compile(r'^import (\{[\w\s,]*\}) from "(\.[^"]+)";$', re.MULTILINE)
_LATER_IMPORT = re.compile(r'\bimport\("(\.[^"]+)"\)')
_EXPORT = re.compile(r"^export ((?:const|class|(?:async )?function) (\w+))", re.MULTILINE)
_COMMENT = re.compile(r"/\*\*.*?\*/", re.DOTALL)
# The last is a nested template literal, whose spaces the minifier would remove.
_UNSUPPORTED = re.compile(r"^(?:import|export)\b.*|^const \{[^}]* as .*|\$\{[^}]*`", re.MULTILINE)


def bundles(modules: Mapping[str, str], entry: str) -> dict[str, bytes]:
    """Return minified bundles by file name, from the modules' sources by path."""
    sources = {path: _COMMENT.sub("", source) for path, source in modules.items()}
    core = _in_import_order(sources, entry)
    scripts = {entry: "".join(f"export {_scoped(path, sources[path])}" for path in core)}
    later = _imported_later(sources, core)
    for target in later:
        needed = _in_import_order(sources, target)
        later += [each for each in _imported_later(sources, needed) if each not in later]
        shared = ",".join(_variable(path) for path in needed if path in core)
        scripts[_file_name(target)] = (
            f'import {{{shared}}} from "./{entry}";\n'
            + "".join(_scoped(path, sources[path]) for path in needed if path not in core)
            + f"export const {{{_exports(sources[target])}}} = {_variable(target)};"
        )
    return {name: jsmin(script).encode() for name, script in scripts.items()}


def _imported_later(sources: Mapping[str, str], paths: list[str]) -> list[str]:
    return sorted({_resolve(path, to) for path in paths for to in _LATER_IMPORT.findall(sources[path])})


def _in_import_order(sources: Mapping[str, str], path: str) -> list[str]:
    imported = (_resolve(path, to) for _, to in _IMPORT.findall(sources[path]))
    return [*dict.fromkeys(each for module in imported for each in _in_import_order(sources, module)), path]


def _scoped(path: str, source: str) -> str:
    """Return a statement that runs a module in a scope of its own, and holds its exports."""
    body = _IMPORT.sub(lambda found: f"const {found[1]} = {_variable(_resolve(path, found[2]))};", source)
    body = _LATER_IMPORT.sub(lambda found: f'import("./{_file_name(_resolve(path, found[1]))}")', body)
    body = _EXPORT.sub(r"\1", body)
    if unsupported := _UNSUPPORTED.search(body):
        raise ValueError(f"{path} cannot be bundled because of {unsupported[0]!r}")
    return f"const {_variable(path)} = (() => {{\n{body}\nreturn {{{_exports(source)}}};}})();\n"


def _exports(source: str) -> str:
    return ",".join(name for _, name in _EXPORT.findall(source))


def _resolve(importer: str, relative: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(importer), relative))


def _file_name(path: str) -> str:
    return path.replace("/", "-")


def _variable(path: str) -> str:
    return "$" + re.sub(r"\W", "_", path.removesuffix(".js"))
