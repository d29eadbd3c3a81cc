"""Random damage to files. FUZZ_ROUNDS and FUZZ_SEED search further."""

import os
import traceback
from pathlib import Path

import tailclust as tc

ROUNDS, SEED = int(os.environ.get("FUZZ_ROUNDS", 600)), int(os.environ.get("FUZZ_SEED", 0))
ODD_BYTES = [bytes([byte]) for byte in b'",;\n\r\0\xff#-% \t']
ODD_BYTES += [b"1e999", b"NA", b"2001-02-30", b"()", "٣".encode(), b"9" * 400, b"sep=", b"\n\n1\n"]


def mutate(content, rng):
    """Cut, insert and overwrite."""
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(1 + min(len(content), rng.choice([60, 10**9])))
        stop = at + rng.choice([0, 1, 1, 5, 50, 10**9])
        content[at:stop] = rng.choice(
            [b"", rng.randbytes(1), rng.choice(ODD_BYTES), content[:at][-40:]]
        )
    return bytes(content)


def overwrite(content, rng):
    """Keep the length, so that the offsets in a binary file still lead somewhere."""
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(min(len(content), rng.choice([400, 10**9]))) * rng.choice([1, -1])
        content[at] = rng.choice([0, 127, 255, content[at] ^ 1 << rng.randrange(8)])
    return bytes(content)


def is_deliberate(error):
    """Whether tailclust raised this itself. A library's words name neither place nor mend."""
    origin = traceback.extract_tb(error.__traceback__)[-1]
    is_ours = Path(origin.filename).is_relative_to(Path(tc.__file__).parent)
    return is_ours and origin.line.startswith("raise ")
