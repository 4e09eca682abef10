"""Write reference.md from the docstrings of the public names: python docs/generate_reference.py"""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import symparent as sp

PAGE = Path(__file__).with_name("reference.md")
HEAD = """# API reference

This page is generated from the docstrings by `python docs/generate_reference.py`. The examples
assume `import numpy as np` and `import symparent as sp`. [The Python API](python.md) shows how the
pieces fit together.
"""
INTERNAL = {
    "Basis": "check_supports",
    "Factor": "about",
    "Image": "order cores precision weakest of_basis probes",
    "InputError": "column",
    "Network": "tensor stored_to legs neighbours position",
    "ParentHamiltonian": "label kinds formulas precision on_patch validity",
    "Patch": "exact_nodes",
    "Tensor": "exact shaken at",
    "Term": "formula",
    "Torus": "winding generators",
    "Verification": "cluster",
}
"""These members serve the package itself, and may change."""


def public() -> dict[str, Any]:
    """Return each public function and class by its name, the functions first."""
    named = {name: getattr(sp, name) for name in sp.__all__ if name != "bases"}
    named |= {f"bases.{name}": getattr(sp.bases, name) for name in sp.bases.__all__}
    return dict(sorted(named.items(), key=lambda item: (inspect.isclass(item[1]), item[0])))


def members(owner: type) -> dict[str, Any]:
    """Return the functions behind the public methods and properties of a class."""
    found = {}
    hidden = [base for base in owner.__mro__[1:] if base.__name__ not in sp.__all__]
    ours = [base for base in (owner, *hidden) if base.__module__.startswith("symparent")]
    for name, member in (item for base in ours for item in vars(base).items()):
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        if inspect.isfunction(function := inspect.unwrap(function)) and is_public(owner, name):
            found[name] = function
    return found


def fields(owner: type) -> dict[str, Any]:
    """Return the types of the public attributes of a class."""
    listed = inspect.get_annotations(owner)
    if dataclasses.is_dataclass(owner):
        listed = {field.name: field.type for field in dataclasses.fields(owner)}
    return {name: kind for name, kind in listed.items() if is_public(owner, name)}


def is_public(owner: type, name: str) -> bool:
    return name[0] != "_" and name not in INTERNAL.get(owner.__name__, "").split()


def call(name: str, function: Any) -> str:
    """Return the call with its defaults. The types are left to the editor."""
    given = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in given if p.name not in ("self", "cls")]
    return f"{name}{inspect.Signature(bare)}"


def markdown(thing: Any) -> Iterator[str]:
    """Yield the paragraphs of a docstring, with its sections as lists and code."""
    for paragraph in inspect.cleandoc(thing.__doc__ or "").split("\n\n"):
        title, _, body = paragraph.partition("\n")
        body = textwrap.dedent(body)
        if title == "Example:":
            yield f"```pycon\n{body}\n```"
        elif title in ("Args:", "Attributes:"):
            yield re.sub(r"^(\w[\w, ]*):", r"- `\1`:", body, flags=re.M).replace("\n    ", "\n  ")
        else:
            yield paragraph


def entry(name: str, thing: Any) -> Iterator[str]:
    yield f"## `{name}`"
    if inspect.isfunction(thing) or "Args:" in thing.__doc__:
        yield f"`{call(name, thing)}`"
    yield from markdown(thing)
    if inspect.isclass(thing):
        described = {key: f for key, f in members(thing).items() if f.__doc__}
        others = [key for key in (*fields(thing), *members(thing)) if key not in described]
        if others:
            yield "It has " + ", ".join(f"`{key}`" for key in others) + "."
        for key, function in described.items():
            is_called = callable(getattr(thing, key))
            yield f"### `{call(f'{name}.{key}', function) if is_called else f'{name}.{key}'}`"
            yield from markdown(function)


def reference() -> str:
    entries = (part for name, thing in public().items() for part in entry(name, thing))
    return "\n".join([HEAD, "\n\n".join(entries)]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
