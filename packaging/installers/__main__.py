"""Makes everything in dist/. Run it by packaging/build."""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from bundle import make_bundle
from formats import make_deb, make_rpm, make_tarball
from project import DIST, ROOT, run
from system_files import make_system_tree

parser = argparse.ArgumentParser("packaging/build", allow_abbrev=False)
parser.add_argument("--quick", action="store_true", help="compress less")
parser.add_argument(
    "--quick-deb", type=Path, metavar="FOLDER", help="make only the .deb, uncompressed, for the lab"
)
asked = parser.parse_args()
folder, xz_level = asked.quick_deb or DIST, 0 if asked.quick else 6
os.umask(0o022)
shutil.rmtree(folder, ignore_errors=True)
run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", folder, cwd=ROOT)
with tempfile.TemporaryDirectory() as scratch:
    work = Path(scratch)
    bundle = make_bundle(next(folder.glob("*.whl")), work / "tree/usr/lib/firedesk", work)
    make_system_tree(work / "tree", bundle)
    if not asked.quick_deb:
        make_tarball(bundle, xz_level)
        make_rpm(work / "tree", bundle, work, xz_level)
    make_deb(work / "tree", bundle, work, folder, None if asked.quick_deb else xz_level)
for path in sorted(folder.iterdir()):
    print(f"{path.stat().st_size / 1e6:6.1f} MB  {os.path.relpath(path, ROOT)}")
