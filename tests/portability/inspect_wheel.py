"""Check that a wheel keeps the promises of its tag, and holds the same files as a native build.

Usage: inspect_wheel.py WHEEL NATIVE_WHEEL. Each compiled module must have the tag's architecture,
need no later system than the tag's, link only to that system's libraries, and export its entry.
"""

import re
import sys
import tempfile
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

import lief


class Module(NamedTuple):
    cpu: str
    least_system: tuple[int, ...]
    libraries: set[str]
    exports: set[str]


def version(text):
    return tuple(map(int, re.findall(r"\d+", text)))


def read_elf(path):
    binary = lief.ELF.parse(path)
    needed = [
        version(symbol.name)
        for library in binary.symbols_version_requirement
        for symbol in library.get_auxiliary_symbols()
    ]
    # A search path would name a folder of the machine that built it, so it counts as a library.
    paths = {str(entry) for entry in binary.dynamic_entries if entry.tag.name.endswith("PATH")}
    return Module(
        binary.header.machine_type.name,
        max(needed, default=()),
        {*binary.libraries, *paths},
        {symbol.name for symbol in binary.exported_symbols},
    )


def read_macho(path):
    archive = lief.MachO.parse(path)  # It owns the binary, and so must outlive it.
    (binary,) = archive
    cpu = binary.header.cpu_type.name
    assert cpu != "ARM64" or binary.has_code_signature, "macOS on arm64 loads no unsigned code"
    least = binary.build_version.minos if binary.has_build_version else binary.version_min.version
    return Module(
        cpu,
        tuple(least[:2]),
        {each.name for each in binary.libraries if each.command.name != "ID_DYLIB"},
        {symbol.name.removeprefix("_") for symbol in binary.exported_symbols},
    )


def read_pe(path):
    binary = lief.PE.parse(path)
    header = binary.optional_header
    return Module(
        binary.header.machine.name,
        (header.major_subsystem_version, header.minor_subsystem_version),
        {library.name.lower() for library in binary.imports},
        {entry.name for entry in binary.get_export().entries},
    )


# For each system: how to read a module, its suffix, and the libraries that it may link to.
SYSTEMS = {
    "manylinux": (read_elf, ".abi3.so", ["lib[cm].so.6", "libpthread.so.0", "ld-linux-*"]),
    "musllinux": (read_elf, ".abi3.so", ["libc.so"]),
    "macosx": (read_macho, ".abi3.so", ["/usr/lib/libSystem.B.dylib"]),
    "win": (read_pe, ".pyd", ["python3.dll", "kernel32.dll", "api-ms-win-crt-*.dll"]),
}
CPUS = {"x86_64": "X86_64", "aarch64": "AARCH64", "amd64": "AMD64", "arm64": "ARM64"}
WINDOWS_10 = (10, 0)  # The tag names no version, and this is the first with that C runtime.


def files(wheel, suffix):
    return {name.replace(suffix, ".MODULE") for name in wheel.namelist() if name[-1] != "/"}


def inspect(path, native):
    tag = Path(path).stem.split("-", 2)[2]
    parts = re.fullmatch(rf"cp311-abi3-({'|'.join(SYSTEMS)})(_\d+_\d+)?_({'|'.join(CPUS)})", tag)
    assert parts, f"{tag} is no tag of a stable-ABI wheel that PyPI accepts"
    read, suffix, allowed = SYSTEMS[parts[1]]
    promised = version(parts[2]) if parts[2] else WINDOWS_10

    modules = []
    with ZipFile(path) as wheel, ZipFile(native) as other, tempfile.TemporaryDirectory() as folder:
        different = files(wheel, suffix) ^ files(other, ".abi3.so")
        assert not different, f"in only one of the two wheels: {sorted(different)}"
        (metadata,) = (name for name in wheel.namelist() if name.endswith("/WHEEL"))
        assert f"Tag: {tag}" in wheel.read(metadata).decode().splitlines()
        for name in wheel.namelist():
            if not name.endswith(suffix):
                continue
            module = read(wheel.extract(name, folder))
            assert module.cpu == CPUS[parts[3]], f"{name} is for {module.cpu}"
            assert module.least_system <= promised, f"{name} needs {module.least_system}"
            for library in module.libraries:
                assert any(fnmatchcase(library, each) for each in allowed), f"{name}: {library}"
            entry = "PyInit_" + Path(name).name.removesuffix(suffix)
            assert entry in module.exports, f"{name} does not export {entry}"
            modules.append(module)

    assert modules, "the wheel has no compiled module"
    least = ".".join(map(str, max(module.least_system for module in modules))) or "unversioned"
    libraries = sorted(set().union(*(module.libraries for module in modules)))
    print(f"{tag}: {len(modules)} modules; least system {least}; links to", *libraries)


if __name__ == "__main__":
    inspect(*sys.argv[1:])
