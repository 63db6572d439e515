"""`solvers/jit/simd.py` in plain numba. A block is one number, so each kernel loops over single stations."""

from railfleet.solvers.jit.compiled import inlined

WIDTH = 1


@inlined
def store(row, start, block):
    row[start] = block


@inlined
def add_at(row, position, count):
    row[position] += count


load = inlined(lambda row, start: row[start])
where = inlined(lambda mask, chosen, other: chosen if mask else other)
maximum = inlined(lambda left, right: max(left, right))
filled = positions = total = largest = bits = count = inlined(lambda block: int(block))
first = inlined(lambda mask: 0 if mask else WIDTH)
lowest_bit = inlined(lambda number: 0)
weigh = inlined(lambda block, rates, start: block * rates[start])
round_down = inlined(lambda rates, start, factor, tolerance: int(rates[start] * factor + tolerance))
