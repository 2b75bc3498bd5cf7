"""The arithmetic instructions in the machine code of the search's inner scan, on x86.

usage: vectors.py
"""

import re
from collections import Counter

import numpy as np
from common import print_header, print_row
from numba import typeof

from srflp.heuristics import moves
from srflp.heuristics.maturation import Maturation
from srflp.heuristics.row_arrays import make_row
from srflp.instances import generate

ARITHMETIC = re.compile(r"\bv?(?:add|sub|mul|min|fn?m(?:add|sub)\d+)([ps])[sd]\b.*%([xyz])mm\d+")
LOOP = re.compile(r"^(\.LBB\w+):\n((?:\t.*\n)*?)\tj\w+\t\1$", re.MULTILINE)
BITS = {"x": 128, "y": 256, "z": 512}


def main() -> None:
    plant = Maturation(generate(200)).level.row_data
    signature = tuple(map(typeof, (plant, make_row(plant, np.arange(200), 0), 1, 1, 0, 200)))
    moves.price_places.compile(signature)
    loops = LOOP.findall(moves.price_places.inspect_asm(signature))
    scan = max((ARITHMETIC.findall(body) for _, body in loops), key=len)
    kinds = Counter(f"{BITS[size]} bits" if form == "p" else "scalar" for form, size in scan)
    print_header("Operands", "Instructions in the largest loop of `price_places`")
    for row in sorted(kinds.items()):
        print_row(row)


if __name__ == "__main__":
    main()
