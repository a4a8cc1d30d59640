"""planar_code in plain Python."""


def write_planar_code(graphs, order):
    """From (n, edges on 1..n). The rotations are arbitrary."""
    code = bytearray()
    for n, edges in graphs:
        around = [[] for _ in range(n)]
        for u, v in edges:
            around[u - 1].append(v)
            around[v - 1].append(u)
        width = 1 if n < 256 else 2
        code += bytes(width - 1)
        for number in [n, *(w for neighbours in around for w in [*neighbours, 0])]:
            code += number.to_bytes(width, order)
    return bytes(code)


def read_rotations(code):
    """Big-endian, after the header. Vertices come out from 0 up."""
    at = len(b">>planar_code<<")

    def number(width):
        nonlocal at
        at += width
        return int.from_bytes(code[at - width : at], "big")

    while at < len(code):
        n, width = next((n, width) for width in (1, 2, 4) if (n := number(width)) or width == 4)
        yield [[w - 1 for w in iter(lambda: number(width), 0)] for _ in range(n)]  # noqa: B023
