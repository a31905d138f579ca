"""Makes everything in dist/. Run it by packaging/build.

With --quick-deb FOLDER it makes only the .deb, uncompressed, for the lab.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from bundle import make_bundle
from formats import make_deb, make_rpm, make_tarball
from project import DIST, ROOT, run
from system_files import make_system_tree

is_quick = sys.argv[1:2] == ["--quick-deb"]
folder = Path(sys.argv[2]) if is_quick else DIST
os.umask(0o022)
shutil.rmtree(folder, ignore_errors=True)
run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", folder, cwd=ROOT)
with tempfile.TemporaryDirectory() as scratch:
    work = Path(scratch)
    bundle = make_bundle(next(folder.glob("*.whl")), work / "tree/usr/lib/firedesk", work)
    make_system_tree(work / "tree", bundle)
    if not is_quick:
        make_tarball(bundle)
        make_rpm(work / "tree", bundle, work)
    make_deb(work / "tree", bundle, work, folder, "none" if is_quick else "xz")
for path in sorted(folder.iterdir()):
    print(f"{path.stat().st_size / 1e6:6.1f} MB  {os.path.relpath(path, ROOT)}")
