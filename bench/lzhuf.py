"""The "advanced compression" of Teledisk 2, which no tool in Debian writes."""

import bisect

SYMBOLS, WINDOW, SHORTEST_COPY, LONGEST_COPY = 314, 4096, 3, 60
NODES = 2 * SYMBOLS - 1
HEAVIEST = 0x8000
DISTANCE_CODE_LENGTHS = [length for length, count in enumerate([1, 3, 8, 12, 24, 16], 3) for _ in range(count)]


class Tree:
    """The adaptive Huffman code. A child from NODES on stands for a symbol."""

    def __init__(self) -> None:
        self.build([(1, NODES + symbol) for symbol in range(SYMBOLS)])

    def build(self, nodes: list[tuple[int, int]]) -> None:
        for first in range(0, NODES - 1, 2):
            bisect.insort(nodes, (nodes[first][0] + nodes[first + 1][0], first), key=lambda node: node[0])
        self.weights, self.children, self.parents = [weight for weight, _ in nodes], [0] * NODES, [0] * (NODES + SYMBOLS)
        for node, (_, child) in enumerate(nodes):
            self.adopt(node, child)

    def adopt(self, node: int, child: int) -> None:
        self.children[node] = child
        self.parents[child] = self.parents[child + (child < NODES)] = node

    def encode(self, symbol: int) -> str:
        code, node = "", self.parents[NODES + symbol]
        while node != NODES - 1:
            code, node = str(node % 2) + code, self.parents[node]
        if self.weights[-1] == HEAVIEST:
            self.build([((weight + 1) // 2, child) for weight, child in zip(self.weights, self.children) if child >= NODES])
        node = self.parents[NODES + symbol]
        while node != NODES - 1:
            last = bisect.bisect(self.weights, self.weights[node]) - 1
            own, other = self.children[node], self.children[last]
            self.adopt(node, other)
            self.adopt(last, own)
            self.weights[last] += 1
            node = self.parents[last]
        self.weights[-1] += 1
        return code


def compress(data: bytes) -> bytes:
    distance_codes, code = [], 0
    for length in DISTANCE_CODE_LENGTHS:
        distance_codes.append(f"{code:08b}"[:length])
        code += 256 >> length
    tree, bits, at = Tree(), [], 0
    while at < len(data):
        length, start = 1, at
        for longer in range(SHORTEST_COPY, min(LONGEST_COPY, len(data) - at) + 1):
            found = data.rfind(data[at : at + longer], max(0, at - WINDOW + LONGEST_COPY), at + longer - 1)
            if found < 0:
                break
            length, start = longer, found
        if length == 1:
            bits.append(tree.encode(data[at]))
        else:
            upper, lower = divmod(at - start - 1, 64)
            bits += [tree.encode(256 + length - SHORTEST_COPY), distance_codes[upper], f"{lower:06b}"]
        at += length
    # Some readers look a few bytes past the last symbol.
    stream = "".join(bits) + "0" * 39
    return int(stream[: len(stream) // 8 * 8], 2).to_bytes(len(stream) // 8)
