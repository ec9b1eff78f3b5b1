"""A large system's trace as a table, which one loop works through. The code is the same for every system.

Entry i of the table says where section i starts. A row is an operation, the slot that it writes and the
slots that it reads; a `dot` first says how many pairs it reads.
"""

from array import array

import numpy as np
from numpy.typing import NDArray

from seriesbench.numeric.compiled.assembly import ARITY, Assembly
from seriesbench.numeric.compiled.trace import Trace

_CODES = {name: number for number, name in enumerate(["dot", "end", "copy", *ARITY])}


def tabulate(trace: Trace, slots: int) -> tuple[NDArray[np.intc], list[float], int]:
    """The table; the literals, which go after the first `slots`; and how many slots there are in all."""
    instructions, sections = trace.instructions, trace.sections()
    literals = {n: datum for n, (operation, _, datum) in enumerate(instructions) if operation == "literal"}
    places = [0] * len(instructions)
    for place, number in enumerate(literals, slots):
        places[number] = place
    table, free = array("i", [0] * len(sections)), slots + len(literals)
    for section, numbers in enumerate(sections.values()):
        table[section] = len(table)
        for number in numbers:
            operation, args, slot = instructions[number]
            if operation == "store":
                table.extend((_CODES["copy"], slot, places[args[0]]))
                continue
            places[number], free = free, free + 1
            if operation == "load":
                table.extend((_CODES["copy"], places[number], slot))
            elif operation == "dot":
                table.extend((_CODES["dot"], places[number], len(args) // 2))
            else:
                table.extend((_CODES[operation], places[number]))
            table.extend([places[arg] for arg in args])
        table.extend((_CODES["end"], 0))
    return np.frombuffer(table, dtype=np.intc), list(literals.values()), free


def tape_sections(trace: Trace) -> dict[str, str]:
    """The code of each section: a call of the `interpreter`."""
    return {
        name: f"call void @section(ptr %memory, ptr %table, i64 {i})" for i, name in enumerate(trace.starts)
    }


def interpreter(code: Assembly) -> str:
    """The function that runs one section of a table."""

    def moved(row: str, offset: int | str) -> str:
        return code.let(f"getelementptr i32, ptr {row}, i64 {offset}")

    def entry(row: str, offset: int | str) -> str:
        return code.let(f"zext i32 {code.let(f'load i32, ptr {moved(row, offset)}')} to i64")

    def finish(name: str, value: str, following: str) -> None:
        code.store(target, value)
        code.lines.append("br label %row")
        rows.append(f"[{following}, %{name}]")

    rows = [f"[{moved('%table', entry('%table', '%section'))}, %entry]"]
    head = code.take()
    operation, target = entry("%here", 0), entry("%here", 1)
    cases = " ".join(f"i64 {number}, label %{name}" for name, number in _CODES.items() if name != "dot")
    code.lines += [
        f"%is_dot = icmp eq i64 {operation}, {_CODES['dot']}",
        "br i1 %is_dot, label %dot, label %other",
    ]
    code.lines += ["other:", f"switch i64 {operation}, label %end [{cases}]", "dot:"]
    first = moved("%here", 3)
    last = moved(first, code.let(f"shl i64 {entry('%here', 2)}, 1"))
    code.lines += [
        "br label %pairs",
        "pairs:",
        f"%pair = phi ptr [{first}, %dot], [%rest, %pairs]",
        f"%total = phi {code.type} [zeroinitializer, %dot], [%sum, %pairs]",
    ]
    total = code.intrinsic("fmuladd", code.load(entry("%pair", 0)), code.load(entry("%pair", 1)), "%total")
    code.lines += [
        f"%sum = bitcast {code.type} {total} to {code.type}",
        "%rest = getelementptr i32, ptr %pair, i64 2",
        f"%more = icmp ne ptr %rest, {last}",
        "br i1 %more, label %pairs, label %summed",
        "summed:",
    ]
    finish("summed", "%sum", last)
    for name, arity in {"copy": 1, **ARITY}.items():
        code.lines.append(f"{name}:")
        args = [code.load(entry("%here", 2 + i)) for i in range(arity)]
        finish(name, args[0] if name == "copy" else code.operation(name, *args), moved("%here", 2 + arity))
    return f"""
define internal void @section(ptr noalias %memory, ptr noalias %table, i64 %section) noinline nounwind {{
entry:
{head}
br label %row
row:
%here = phi ptr {", ".join(rows)}
{code.take()}
end:
ret void
}}"""
