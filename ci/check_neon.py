"""Reads the aarch64 disassembly: is each hand-written loop NEON, and is Zhang-Dou integer only?"""

import re
import subprocess
import sys
from pathlib import Path

FLOATING = re.compile(r"(f|bf|[su]cvtf)\w*")
LANES = re.compile(r"\bv\d+\.(16b|8h|4s|2d)\b")
ARITHMETIC = re.compile(r"[usf]?(add|sub|mul|mla|qxtn)\w*")
# Each loop's module, and vector instructions that only it has together.
LOOPS = {
    "the summed row": ("plane_windows", "ushr mul ext dup"),
    "the window sweep": ("plane_windows", "scvtf fmls fabs fcvtzs sqxtn tbl"),
    "the column sweep": ("integer_windows", "ext scvtf fmls fabs fcvtzs sqxtn"),
    "the column slide": ("integer_windows", "usubl saddw smlal"),
    "the mask packing": ("gaussian", "sqxtn cmeq cmgt"),
    "the comparison of bytes": ("wall", "fcmgt uzp1 sqxtn"),
    "Wellner's row": ("wellner", "ext fmla fcvtzs sqxtn"),
    "Zhang and Dou's block sums": ("zhang_dou", "uaddl"),
    "the convolution": ("network", "smlal smlal2"),
}


def functions(folder, module):
    """Return each function's instructions by its name, as (address, mnemonic, operands)."""
    (library,) = Path(folder).glob(f"{module}.*.so")
    command = ["aarch64-linux-gnu-objdump", "-d", "--no-show-raw-insn", library]
    parts = re.split(r"^\w+ <(.*)>:$", subprocess.check_output(command, text=True), flags=re.M)
    line = re.compile(r"^ *(\w+):\t(\S+)\t?(.*)", re.M)
    return {
        name: [(int(at, 16), *rest) for at, *rest in line.findall(body)]
        for name, body in zip(parts[1::2], parts[2::2], strict=True)
    }


def vector_loops(code):
    """Find the short loops, by their backward branches, that do arithmetic on vectors."""
    loops = []
    for address, mnemonic, operands in code:
        target = re.search(r"(\w+) <", operands) if re.match(r"b\.|cbn?z", mnemonic) else None
        if target and int(target[1], 16) < address:
            body = [line for line in code if int(target[1], 16) <= line[0] < address]
            short = len(body) < 200 and not any(name in ("bl", "ret") for _, name, _ in body)
            if short and any(ARITHMETIC.fullmatch(m) and LANES.search(o) for _, m, o in body):
                loops.append(body)
    return loops


def main(folder):
    problems = []
    for name, (module, wanted) in LOOPS.items():
        loops = [loop for code in functions(folder, module).values() for loop in vector_loops(code)]
        found = [loop for loop in loops if set(wanted.split()) <= {line[1] for line in loop}]
        if found:
            print(f"{name}: a loop of {min(map(len, found))} instructions, with {wanted}")
        else:
            problems.append(f"{name}: no loop of {module} has all of {wanted}")
    code = [line for body in functions(folder, "zhang_dou").values() for line in body]
    floating = [line for line in code if FLOATING.fullmatch(line[1])]
    # fmov between a general and a vector register copies bits: it is how a NEON sum gets out.
    copies = [
        line for line in floating if line[1] == "fmov" and re.search(r"\b[wx](\d+|zr)", line[2])
    ]
    print(
        f"zhang_dou: {len(code)} instructions, {len(floating) - len(copies)} floating-point", end=""
    )
    print(f" (and {len(copies)} fmov copies of integers)")
    problems += [f"zhang_dou has {line[1]} {line[2]}" for line in floating if line not in copies]
    return "\n".join(problems) or 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
