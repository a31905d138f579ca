"""What keeps the code readable for a stranger, beyond the floors that import-linter holds."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TREES = {
    ".".join(path.relative_to(ROOT / top).with_suffix("").parts).removesuffix(
        ".__init__"
    ): ast.parse(path.read_text())
    for top in ("app", "ui")
    for path in (ROOT / top).rglob("*.py")
}
CLASSES = {
    (module, node.name): node
    for module, tree in TREES.items()
    for node in tree.body
    if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
}


def room(module):
    return module.split(".")[:2]


def test_no_two_classes_share_a_name():
    assert [name for name, count in Counter(n for _, n in CLASSES).items() if count > 1] == []


def test_a_class_that_another_room_uses_says_what_it_is():
    shared = {
        (node.module, alias.name)
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and room(node.module) != room(module)
        for alias in node.names
    }
    said = {key: ast.get_docstring(CLASSES[key]) or "" for key in shared & CLASSES.keys()}
    assert len(said) > 100
    assert sorted(key for key, text in said.items() if len(text.split(". ")[0].split()) < 6) == []


def test_the_command_line_starts_without_the_studio():
    """A command beside an owner must not pay for what only the owner needs."""
    code = "import sys, firedesk.__main__; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = ("asyncio", "numpy", "PySide6", "firedesk.wire", "firedesk.device", "firedesk.bus")
    assert ("firedesk.remote.owner.seeking" in loaded, set(heavy) & set(loaded)) == (True, set())
