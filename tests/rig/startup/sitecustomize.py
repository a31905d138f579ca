"""Spares a program on the rig the compiling of its dataclasses' methods: a quarter of its imports.

Python runs this at the start, because conftest.py has its folder on PYTHONPATH. The code is kept
under its own source text, so the program runs just what it would have compiled.
"""

import dataclasses
import marshal
import os
import sys

#: The rig also runs other people's programs, which may have another Python.
_FILE = f"{os.environ['FWSIM_COMPILED']}/{sys.hexversion:x}"


def _load():
    try:
        with open(_FILE, "rb") as file:  # noqa: PTH123
            return marshal.loads(file.read())
    except FileNotFoundError:
        return {}


def save():
    with open(_FILE, "wb") as file:  # noqa: PTH123
        marshal.dump(_compiled, file)


def _execute(source, *namespaces):
    if source not in _compiled:
        _compiled[source] = compile(source, "<string>", "exec")
    exec(_compiled[source], *namespaces)


_compiled = _load()
dataclasses.exec = _execute
