"""Damage for fuzzing: small edits that keep most of a file readable."""

import re

NUISANCES = [
    b"",
    b"0",
    b"-1",
    b"99999999999",
    b'"',
    b";",
    b"\n",
    b"\0",
    b"\xff",
    b"24:00",
    b"[",
    b"(",
    b"{9}",
]
NUISANCES += [b"nan", b"true", b"[]", b"{}", b"*", b"111", b"-", "²ñ".encode(), b"null", b"1e999"]


def mutated(random, data):
    pieces = re.findall(rb"[\w:]+|.", data, re.DOTALL)
    words = [n for n, piece in enumerate(pieces) if piece[:1].isalnum()]
    for _ in range(random.randint(1, 2)):
        place = random.choice(words) if random.random() < 0.8 else random.randrange(len(pieces))
        pieces[place] = random.choice([random.choice(NUISANCES), pieces[random.choice(words)]])
    lines = b"".join(pieces).split(b"\n")
    if random.random() < 0.3:
        place = random.randrange(len(lines))
        lines[place : place + 1] = random.choice([[], [lines[place]] * 2])
    return b"\n".join(lines)
