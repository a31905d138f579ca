"""A run in CI with the captures at hand must not pass by skipping."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parents[1]
SAMPLES = """
import pytest

def test_by_fixture(shared): ...

def test_by_call(): pytest.skip("no reason")

@pytest.mark.skipif(True, reason="no reason")
def test_by_mark(): ...

@pytest.mark.xfail
def test_known_fault(): assert False
"""


@pytest.mark.parametrize(
    ("ci", "has_shared", "status", "summary"),
    [
        ("true", True, 1, "1 failed, 1 xfailed, 3 errors"),
        ("true", False, 0, "4 skipped, 1 xfailed"),
        ("", True, 0, "4 skipped, 1 xfailed"),
    ],
)
def test_a_skip_fails_only_in_ci_with_the_shared_folder(tmp_path, ci, has_shared, status, summary):
    tests = tmp_path / "clone/tests"
    shutil.copytree(TESTS / "support", tests / "support")
    shutil.copy(TESTS / "conftest.py", tests)
    (tests / "test_samples.py").write_text(SAMPLES)
    (tests / "test_module.py").write_text("import pytest\npytest.importorskip('no_such_module')")
    if has_shared:
        (tmp_path / "shared").mkdir()
    finished = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors"],
        cwd=tests.parent,
        env=os.environ | {"CI": ci, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""},
        capture_output=True,
        text=True,
    )
    last_line = finished.stdout.splitlines()[-1]
    assert (finished.returncode, last_line.partition(" in ")[0]) == (status, summary)
