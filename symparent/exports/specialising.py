"""Cutting copied code down to what one Hamiltonian needs, with its comments and layout kept."""

from __future__ import annotations

import ast
import itertools
import re
import textwrap
from collections.abc import Collection, Iterable, Mapping

Known = Mapping[str, Collection[object]]
"""Every value that some names can have when the code runs."""


def without_dead_branches(source: str, known: Known) -> str:
    """Return the code with each `if` that the known names settle replaced by its live branch."""
    while True:
        tests = (
            (n, _outcome(n.test, known))
            for n in ast.walk(ast.parse(source))
            if isinstance(n, ast.If)
        )
        node, outcome = next((pair for pair in tests if pair[1] is not None), (None, None))
        if node is None:
            return source
        lines, end = source.splitlines(keepends=True), node.body[-1].end_lineno or 0
        live = lines[node.test.end_lineno : end] if outcome else lines[end + 1 : node.end_lineno]
        kept = textwrap.indent(textwrap.dedent("".join(live)), " " * node.col_offset)
        source = "".join([*lines[: node.lineno - 1], kept, *lines[node.end_lineno :]])


def _outcome(test: ast.expr, known: Known) -> bool | None:
    names = sorted({node.id for node in ast.walk(test) if isinstance(node, ast.Name)})
    if not names or not all(name in known for name in names):
        return None
    # The test is our own source, and the values are plain data.
    code = compile(ast.Expression(test), "", "eval")
    choices = itertools.product(*(known[name] for name in names))
    outcomes = {bool(eval(code, dict(zip(names, values, strict=True)))) for values in choices}
    return None if len(outcomes) > 1 else True in outcomes


def without_unused(source: str, roots: Iterable[str]) -> str:
    """Return the code without the functions and constants that the `roots` do not lead to."""
    defined = {_name(node): node for node in ast.parse(source).body}
    needed = list(roots)
    for name in needed:
        needed += sorted(names_in(defined[name]) - set(needed)) if name in defined else []
    lines = source.splitlines()
    for name, node in reversed(defined.items()):
        if name not in needed:
            first = min([node.lineno, *(d.lineno for d in getattr(node, "decorator_list", ()))])
            del lines[first - 1 : node.end_lineno]
    return re.sub(r"\n{4,}", "\n\n\n", "\n".join(lines)).strip()


def without_annotations(source: str) -> str:
    """Return the code with plain signatures, which is how a physicist would write a script."""
    lines = source.splitlines()
    functions = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.FunctionDef)]
    for node in sorted(functions, key=lambda node: -node.lineno):
        last = (node.returns and node.returns.end_lineno) or node.lineno
        for argument in node.args.args:
            argument.annotation = None
        if not node.args.vararg and not node.args.kwarg:
            indent = " " * node.col_offset
            lines[node.lineno - 1 : last] = [f"{indent}def {node.name}({ast.unparse(node.args)}):"]
    return "\n".join(lines)


def names_in(node: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


def _name(node: ast.stmt) -> str:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name
    target = node.targets[0] if isinstance(node, ast.Assign) else getattr(node, "target", None)
    return getattr(target, "id", f"line {node.lineno}")
