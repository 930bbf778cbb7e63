"""Which registers share a request."""

from collections.abc import Sequence

from connectors.sources.modbus.registers import Register

_LONGEST_BLOCK = 120
_LONGEST_GAP = 16

Block = list[Register]
"""Registers that are read in one request, sorted by offset."""


def blocks_of(registers: Sequence[Register]) -> list[Block]:
    blocks: list[Block] = []
    for register in sorted(registers, key=lambda one: (one.table, one.offset)):
        last = blocks[-1] if blocks else None
        if (
            last
            and last[0].table == register.table
            and register.offset - last[-1].end <= _LONGEST_GAP
            and register.end - last[0].offset <= _LONGEST_BLOCK
        ):
            last.append(register)
        else:
            blocks.append([register])
    return blocks


def span(block: Block) -> tuple[int, int]:
    """The first offset, and the count of registers."""
    return block[0].offset, max(register.end for register in block) - block[0].offset


def halves(block: Block) -> list[Block]:
    """Split at the widest gap, which is the likeliest to be refused, or else in the middle."""
    cut = max(
        range(1, len(block)),
        key=lambda at: (max(block[at].offset - block[at - 1].end, 0), -abs(2 * at - len(block))),
    )
    return [block[:cut], block[cut:]]
