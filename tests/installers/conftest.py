import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.installers.roots import Root, bootstrap


@pytest.fixture(scope="session")
def scratch():
    with tempfile.TemporaryDirectory() as folder:  # short, for the rig's sockets
        yield Path(folder)


@pytest.fixture
def suite():
    return "bookworm"


@pytest.fixture
def root(scratch, suite):
    if not (base := scratch / suite).exists():
        bootstrap(suite, base)
    subprocess.run(["cp", "-a", base, scratch / "root"], check=True)
    yield Root(scratch / "root")
    shutil.rmtree(scratch / "root")
