"""Playing bytes to the firmware in virtual time."""

import struct
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from vobc.interface.can.codec import Sender
from vobc.interface.node import Frame, Outbox


def encode(frames, framing="slcan"):
    if framing == "slcan":
        lines = [f"t{each.can_id:03X}{len(each.data)}{each.data.hex()}\r" for each in frames]
        return "".join(lines).encode()
    return b"".join(
        struct.pack("<BIBI", 0xAA, 0, len(each.data), each.can_id) + each.data + b"\xbb"
        for each in frames
    )


def decode(written, framing):
    if framing == "serial":
        return Frame(int.from_bytes(written[6:10], "little"), written[10:-1])
    if written.startswith(b"t"):
        return Frame(int(written[1:4], 16), bytes.fromhex(written[5:-1].decode()))
    return written


def with_noise(frames, framing, random):
    """The frames, whole, between stray bytes and the cut-off beginnings of other frames."""
    sent = b""
    for frame in frames:
        if random.random() < 0.3:
            sent += random.randbytes(random.randrange(40))
        if random.random() < 0.3:
            whole = encode([Frame(0x123, random.choice(frames).data)], framing)
            sent += whole[: random.randrange(len(whole) - 2)] + random.choice([b"", b"\r"])
        sent += encode([frame], framing)
    return sent


class Wire:
    """Makes frames as their senders would, each message with its own counter."""

    def __init__(self):
        self._out = Outbox()
        self._senders = {}

    def frame(self, codec, values):
        self._senders.setdefault(codec, Sender(codec, self._out)).send(values)
        return self._out.take().frames[0]


@dataclass
class Scripted:
    folder: Path

    def play(self, device, script, framing="slcan", cycle_ms=50, points=0, throw_ms=4000):
        """From {ms: bytes} to {ms: [frame, or the bytes of a reply]}."""
        command = [self.folder / device, framing, *map(str, (cycle_ms, points, throw_ms))]
        lines = "".join(f"{ms} {sent.hex()}\n" for ms, sent in sorted(script.items()))
        done = subprocess.run(command, input=lines, capture_output=True, text=True, check=True)
        answers = defaultdict(list)
        for ms, written in map(str.split, done.stdout.splitlines()):
            answers[int(ms)].append(decode(bytes.fromhex(written), framing))
        return answers
