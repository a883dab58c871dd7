"""Builds captures of a disk, for the benchmark and for the fuzzer's seeds."""

import array
import os
import random
import re
import struct
import subprocess
from pathlib import Path

import lzhuf

SCP_TICK_NS = 25
SCP_TRACK_SLOTS = 168
KRYOFLUX_TICK_NS = 1e9 / 24027428.57


def hfe_tracks(hfe: bytes) -> dict[int, list[int]]:
    """The nanoseconds between flux reversals on each track, by cylinder * 2 + side."""
    cylinders, sides, _, kbit_rate, _, _, _, table = struct.unpack_from("<BBBHHBBH", hfe, 9)
    cell_ns = 500_000 // kbit_rate
    tracks = {}
    for cylinder in range(cylinders):
        block, length = struct.unpack_from("<HH", hfe, table * 512 + 4 * cylinder)
        for side in range(sides):
            starts = range(block * 512 + side * 256, block * 512 + length, 512)
            stored = b"".join(hfe[start : start + 256] for start in starts)[: length // 2]
            cells = f"{int.from_bytes(stored, 'little'):0{8 * len(stored)}b}"[::-1]
            tracks[cylinder * 2 + side] = [len(run) * cell_ns for run in re.findall("0*1", cells)]
    return tracks


def scp(tracks: dict[int, list[int]], revolutions: int, jitter_ns: int = 0) -> bytes:
    """A SuperCard Pro file with each track repeated, and any jitter drawn anew for each revolution."""
    table, body, rng = [0] * SCP_TRACK_SLOTS, bytearray(), random.Random(1)
    for number, intervals in tracks.items():
        turns = [jittered(intervals, jitter_ns, rng) if jitter_ns else intervals for _ in range(revolutions)]
        ticks = array.array("H", (round(interval / SCP_TICK_NS) for turn in turns for interval in turn))
        duration, count = sum(ticks) // revolutions, len(intervals)
        ticks.byteswap()
        table[number] = 16 + 4 * SCP_TRACK_SLOTS + len(body)
        body += b"TRK" + bytes([number])
        for turn in range(revolutions):
            body += struct.pack("<3I", duration, count, 4 + 12 * revolutions + 2 * count * turn)
        body += ticks.tobytes()
    rest = struct.pack(f"<{SCP_TRACK_SLOTS}I", *table) + body
    starts_at_index = 1
    header = b"SCP" + bytes([0x22, 0x80, revolutions, min(tracks), max(tracks), starts_at_index, 0, 0, 0])
    return header + struct.pack("<I", sum(rest) & 0xFFFFFFFF) + rest


def kryoflux_stream(intervals: list[int]) -> bytes:
    """One revolution as a KryoFlux stream."""
    flux = b"".join(struct.pack(">H", round(interval / KRYOFLUX_TICK_NS)) for interval in intervals)
    index_at = [b"\x0d\x02" + struct.pack("<H3I", 12, position, 0, 0) for position in (0, len(flux))]
    return index_at[0] + flux + index_at[1] + b"\x0d\x0d\x0d\x0d"


def libdsk(raw: Path, output: Path, kind: str, grid: tuple[int, int, int]) -> None:
    """Has LibDsk write a raw image of 512-byte sectors in its container `kind`."""
    cylinders, heads, sectors = grid
    rate = "DD" if sectors <= 10 else "HD"
    definition = f"[own]\ncylinders={cylinders}\nheads={heads}\nsectors={sectors}\nsecbase=1\ndatarate={rate}\n"
    (output.parent / ".libdskrc").write_text(definition)
    command = ["dsktrans", "-itype", "raw", "-format", "own", "-otype", kind, str(raw), str(output)]
    subprocess.run(command, env=os.environ | {"HOME": str(output.parent)}, check=True, capture_output=True)


def with_advanced_compression(td0: bytes) -> bytes:
    """A plain Teledisk file as version 2 compresses it."""
    header = b"td" + td0[2:4] + bytes([21]) + td0[5:10]
    crc = 0
    for bit in f"{int.from_bytes(header):080b}":
        crc = (crc << 1 & 0xFFFF) ^ (0xA097 if crc >> 15 != int(bit) else 0)
    return header + struct.pack("<H", crc) + lzhuf.compress(td0[12:])


def jittered(intervals: list[int], jitter_ns: int, rng: random.Random) -> list[int]:
    """Each reversal moved by chance, as on a worn disk."""
    shifts = [0, *(round(rng.gauss(0, jitter_ns)) for _ in intervals)]
    return [max(SCP_TICK_NS, interval + after - before) for interval, before, after in zip(intervals, shifts, shifts[1:])]
