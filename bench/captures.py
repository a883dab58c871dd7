"""Builds captures of a disk, for the benchmark and for the fuzzer's seeds."""

import array
import os
import re
import struct
import subprocess
from pathlib import Path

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


def scp(tracks: dict[int, list[int]], revolutions: int) -> bytes:
    """A SuperCard Pro file with each track repeated."""
    table, body = [0] * SCP_TRACK_SLOTS, bytearray()
    for number, intervals in tracks.items():
        ticks = array.array("H", (interval // SCP_TICK_NS for interval in intervals))
        duration = sum(ticks)
        ticks.byteswap()
        table[number] = 16 + 4 * SCP_TRACK_SLOTS + len(body)
        body += b"TRK" + bytes([number])
        for turn in range(revolutions):
            body += struct.pack("<3I", duration, len(ticks), 4 + 12 * revolutions + 2 * len(ticks) * turn)
        body += ticks.tobytes() * revolutions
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
