"""Where a module's wires are among its coils and registers, and which frames stand for them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

Area = Literal["coil", "input", "register", "input_register"]
Cell = tuple[int, Area, int]
"""One coil or register: its module's unit id, its area, and its address."""

_MOST_AT_ONCE = 120


class Span(NamedTuple):
    """Neighbouring cells: those of one wire, or of one request."""

    unit_id: int
    area: Area
    address: int
    size: int = 1
    low_word_first: bool = False

    @property
    def cells(self) -> list[Cell]:
        return [(self.unit_id, self.area, self.address + step) for step in range(self.size)]

    @property
    def cell_bits(self) -> int:
        return 16 if "register" in self.area else 1

    @property
    def bits(self) -> int:
        return self.size * self.cell_bits

    @property
    def least_first(self) -> list[Cell]:
        """Its cells, by their weight in its number."""
        return self.cells if self.cell_bits == 1 or self.low_word_first else self.cells[::-1]

    def __str__(self) -> str:
        name, last = self.area.replace("_", " "), self.address + self.size - 1
        place = f"{name}s {self.address} to {last}" if self.size > 1 else f"{name} {self.address}"
        return f"{place} of unit {self.unit_id}"


Layout = Sequence[Span]
"""The wires of one frame, whose bits follow each other from its first."""


@dataclass(frozen=True)
class Image:
    outputs: Mapping[int, Layout]
    """By the frame's id."""
    inputs: Mapping[int, Layout]
    safe: Mapping[int, bytes]
    """For each frame of outputs, the data that puts them to their safe side."""
    poll_s: float
    answer_s: float

    @property
    def writes(self) -> list[Span]:
        return _requests(self.outputs.values())

    @property
    def reads(self) -> list[Span]:
        return _requests(self.inputs.values())

    @property
    def characters(self) -> float:
        """The length of one poll in RTU: requests, answers, and a gap of 3.5 after each."""
        written = sum(16 if span.size == 1 else 17 + _bytes(span.bits) for span in self.writes)
        read = sum(13 + _bytes(span.bits) for span in self.reads)
        return written + read + 7 * (len(self.writes) + len(self.reads))


def unpack(layout: Layout, data: bytes) -> dict[Cell, int]:
    number = int.from_bytes(data, "little")
    return {cell: number >> at & (1 << bits) - 1 for cell, at, bits in _places(layout)}


def pack(layout: Layout, values: Mapping[Cell, int]) -> bytes:
    number = sum(values[cell] << at for cell, at, _ in _places(layout))
    return number.to_bytes(length_of(layout), "little")


def length_of(layout: Layout) -> int:
    return _bytes(sum(span.bits for span in layout))


def _bytes(bits: int) -> int:
    return (bits + 7) // 8


def _places(layout: Layout) -> Iterator[tuple[Cell, int, int]]:
    at = 0
    for span in layout:
        for cell in span.least_first:
            yield cell, at, span.cell_bits
            at += span.cell_bits


def _requests(layouts: Iterable[Layout]) -> list[Span]:
    """None spans a gap, which a module may refuse to read, and which is not ours to write."""
    requests: list[Span] = []
    for cell in sorted({cell for layout in layouts for span in layout for cell in span.cells}):
        last = requests[-1] if requests else None
        follows = last and cell == (last.unit_id, last.area, last.address + last.size)
        if last and follows and last.size < _MOST_AT_ONCE:
            requests[-1] = last._replace(size=last.size + 1)
        else:
            requests.append(Span(*cell))
    return requests
