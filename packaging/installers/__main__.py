"""Makes everything in dist/. Run it by packaging/build."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from bundle import make_bundle
from formats import make_deb, make_rpm, make_tarball
from project import DIST, ROOT, run
from system_files import make_system_tree

os.umask(0o022)
shutil.rmtree(DIST, ignore_errors=True)
run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", DIST, cwd=ROOT)
with tempfile.TemporaryDirectory() as scratch:
    work = Path(scratch)
    bundle = make_bundle(next(DIST.glob("*.whl")), work / "tree/usr/lib/firedesk", work)
    make_system_tree(work / "tree", bundle)
    make_tarball(bundle)
    make_rpm(work / "tree", bundle, work)
    make_deb(work / "tree", bundle, work)
for path in sorted(DIST.iterdir()):
    print(f"{path.stat().st_size / 1e6:6.1f} MB  {path.relative_to(ROOT)}")
