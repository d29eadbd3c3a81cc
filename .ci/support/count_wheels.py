"""Fail unless the folder holds a whole release: the sdist, and a wheel per ABI and platform."""

import sys
from fnmatch import filter as matching
from pathlib import Path

ABIS = ["cp311-abi3", "cp314-cp314t", "cp315-cp315t"]
PLATFORMS = [
    *("manylinux*_x86_64", "manylinux*_aarch64", "musllinux*_x86_64", "musllinux*_aarch64"),
    *("macosx*_x86_64", "macosx*_arm64", "win_amd64", "win_arm64"),
]

names = sorted(path.name for path in Path(sys.argv[1]).iterdir())
sdists = matching(names, "tailclust-*.tar.gz")
if len(sdists) != 1:
    sys.exit(f"expected one sdist, found {sdists}")
release = sdists[0].removesuffix(".tar.gz")
wheels = [f"{release}-{abi}-{platform}.whl" for abi in ABIS for platform in PLATFORMS]
for pattern in wheels:
    if len(found := matching(names, pattern)) != 1:
        sys.exit(f"expected one {pattern}, found {found}")
if len(names) != len(wheels) + 1:
    sys.exit(f"expected {len(wheels)} wheels and the sdist alone, found {names}")
print(f"{release}: the sdist and {len(wheels)} wheels")
