"""Random damage to files. FUZZ_ROUNDS and FUZZ_SEED search further."""

import os

ROUNDS, SEED = int(os.environ.get("FUZZ_ROUNDS", 600)), int(os.environ.get("FUZZ_SEED", 0))
ODD_BYTES = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"#",
    b"1e999",
    b"-",
    b"%",
    b"NA",
    b" ",
    b"\t",
]
ODD_BYTES += [b"2001-02-30", b"()", "٣".encode(), b"9" * 400, b"sep=", b"\n\n1\n"]


def mutate(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(1 + min(len(content), rng.choice([60, 10**9])))
        stop = at + rng.choice([0, 1, 1, 5, 50, 10**9])
        content[at:stop] = rng.choice(
            [b"", rng.randbytes(1), rng.choice(ODD_BYTES), content[:at][-40:]]
        )
    return bytes(content)
