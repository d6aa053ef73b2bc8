"""Find the modules that add to a registry, without loading the many that do not."""

import os
from collections.abc import Iterator
from importlib import import_module
from typing import Any


def declared(package: str, name: str) -> Iterator[Any]:
    """The items of each list called `name` at the top level of a module under `package`."""
    for root in import_module(package).__path__:
        for folder, folders, files in os.walk(root):
            folders[:] = sorted(set(folders) - {"__pycache__"})
            for file in sorted(file for file in files if file.endswith(".py")):
                with open(path := os.path.join(folder, file), "rb") as source:
                    if f"\n{name}".encode() not in source.read():
                        continue
                parts = path[len(root) : -len(".py")].replace(os.sep, ".")
                module = import_module(package + parts.removesuffix(".__init__"))
                yield from getattr(module, name, ())
