"""Reads the captures without any of Firedesk's own code."""

import json
from pathlib import Path

SHARED = Path(__file__).resolve().parents[3] / "shared"


def hex_file(path):
    return bytes.fromhex(path.read_text())


def expected(dump, name):
    return json.loads((dump / "expected" / f"{name}.json").read_text())


def trace(path):
    """(direction, frame) in wire order."""
    lines = [line for line in path.read_text().splitlines() if line[:1] in ("<", ">")]
    return [(line[0], bytes.fromhex(line[1:])) for line in lines]


def exchanges(path):
    frames = [frame for _, frame in trace(path)]
    return list(zip(frames[::2], frames[1::2], strict=True))
