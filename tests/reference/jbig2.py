"""A generic region of ITU-T T.88, a pixel at a time, along the flowcharts of its Annex E."""

import numpy as np

# Table E.1: Qe, NMPS, NLPS and SWITCH.
TABLE = """
5601 1 1 1, 3401 2 6 0, 1801 3 9 0, 0AC1 4 12 0, 0521 5 29 0, 0221 38 33 0,
5601 7 6 1, 5401 8 14 0, 4801 9 14 0, 3801 10 14 0, 3001 11 17 0, 2401 12 18 0,
1C01 13 20 0, 1601 29 21 0, 5601 15 14 1, 5401 16 14 0, 5101 17 15 0, 4801 18 16 0,
3801 19 17 0, 3401 20 18 0, 3001 21 19 0, 2801 22 19 0, 2401 23 20 0, 2201 24 21 0,
1C01 25 22 0, 1801 26 23 0, 1601 27 24 0, 1401 28 25 0, 1201 29 26 0, 1101 30 27 0,
0AC1 31 28 0, 09C1 32 29 0, 08A1 33 30 0, 0521 34 31 0, 0441 35 32 0, 02A1 36 33 0,
0221 37 34 0, 0141 38 35 0, 0111 39 36 0, 0085 40 37 0, 0049 41 38 0, 0025 42 39 0,
0015 43 40 0, 0009 44 41 0, 0005 45 42 0, 0001 45 43 0, 5601 46 46 0
"""
STATES = [
    (int(qe, 16), int(nmps), int(nlps), switch == "1")
    for qe, nmps, nlps, switch in map(str.split, TABLE.split(","))
]
# Template 0, as rows and columns from the pixel. The last four are the adaptive ones.
TEMPLATE = [(-2, x) for x in (-1, 0, 1)] + [(-1, x) for x in range(-2, 3)]
TEMPLATE += [(0, x) for x in range(-4, 0)] + [(-1, 3), (-1, -3), (-2, 2), (-2, -2)]


class Encoder:
    def __init__(self):
        self.a, self.c, self.ct, self.bytes, self.contexts = 0x8000, 0, 12, [0], {}

    def encode(self, context, decision):
        index, mps = self.contexts.get(context, (0, 0))
        qe, nmps, nlps, switch = STATES[index]
        self.a -= qe
        if decision != mps:
            if self.a < qe:
                self.c += qe
            else:
                self.a = qe
            self.contexts[context] = nlps, 1 - mps if switch else mps
            self.renormalise()
        elif self.a & 0x8000:
            self.c += qe
        else:
            if self.a < qe:
                self.a = qe
            else:
                self.c += qe
            self.contexts[context] = nmps, mps
            self.renormalise()

    def renormalise(self):
        while not self.a & 0x8000:
            self.a, self.c, self.ct = self.a << 1, self.c << 1, self.ct - 1
            if self.ct == 0:
                self.byte_out()

    def byte_out(self):
        if self.bytes[-1] != 0xFF and self.c >= 0x8000000:
            self.bytes[-1] += 1
            if self.bytes[-1] == 0xFF:
                self.c &= 0x7FFFFFF
        if self.bytes[-1] == 0xFF:
            self.bytes.append(self.c >> 20)
            self.c, self.ct = self.c & 0xFFFFF, 7
        else:
            self.bytes.append(self.c >> 19 & 0xFF)
            self.c, self.ct = self.c & 0x7FFFF, 8

    def flush(self):
        limit = self.c + self.a
        self.c |= 0xFFFF
        if self.c >= limit:
            self.c -= 0x8000
        for _ in range(2):
            self.c <<= self.ct
            self.byte_out()
        return bytes(self.bytes[1:] + [0xFF] * (self.bytes[-1] != 0xFF) + [0xAC])


def generic_region(black):
    padded, encoder = np.pad(black, 4).astype(int).tolist(), Encoder()
    for y, x in np.ndindex(black.shape):
        context = tuple(padded[4 + y + down][4 + x + across] for down, across in TEMPLATE)
        encoder.encode(context, padded[4 + y][4 + x])
    return encoder.flush()
