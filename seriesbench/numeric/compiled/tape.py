"""A large system's trace as a table, which one loop works through. The code does not grow with the system.

Entry i of the table says where section i starts. A row has an operation, the first slot that it writes, the
slot after its last, and how many slots it reads for each; then come the slots that it reads.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seriesbench.numeric.compiled.assembly import ARITY, POOL, Assembly
from seriesbench.numeric.compiled.trace import Trace

_HEAD = 4


class Tape(NamedTuple):
    """The `literals` go after the slots that the trace loads. A row's operation is a place in `names`."""

    table: NDArray[np.intc]
    literals: list[float]
    slots: int
    names: list[str]


def tabulate(trace: Trace, slots: int) -> Tape:
    instructions, widths, sections = trace.instructions, trace.widths, trace.sections
    literals = {n: datum for n, (operation, _, datum) in enumerate(instructions) if operation == "literal"}
    # The slot of each value, or an array of them
    places: dict[int, Any] = dict(zip(literals, range(slots, slots + len(literals)), strict=True))
    free, length, codes = slots + len(literals), len(sections), {"end": 0}
    parts: list[Any] = [starts := []]
    for numbers in sections.values():
        starts.append(length)
        for number in numbers:
            (operation, args, datum), width = instructions[number], widths[number]
            read = [places[arg] for arg in args]
            if operation == "gather":
                places[number] = datum.places(read)
                continue
            if operation == "store":
                target = datum
            else:
                target, free = free, free + width
                places[number] = target if width == 1 else np.arange(target, free)
            if operation == "load":
                read = [np.arange(datum, datum + width)]
            block = np.empty((width, len(read)), np.intc)
            for column, own in enumerate(read):
                block[:, column] = own
            code = codes.setdefault("copy" if operation in ("load", "store") else operation, len(codes))
            parts += [(code, target, target + width, len(read)), block.ravel()]
            length += _HEAD + block.size
        parts.append([codes["end"]] * _HEAD)
        length += _HEAD
    return Tape(np.concatenate(parts, dtype=np.intc), list(literals.values()), free, list(codes))


def tape_sections(trace: Trace) -> dict[str, str]:
    """The code of each section: a call of the `interpreter`."""
    return {
        name: f"call void @section(ptr %memory, ptr %table, i64 {i})" for i, name in enumerate(trace.starts)
    }


def interpreter(code: Assembly, names: list[str]) -> str:
    """The function that runs one section of a table which has these operations."""

    def moved(row: str, offset: int | str) -> str:
        return code.let(f"getelementptr i32, ptr {row}, i64 {offset}")

    def entry(row: str, offset: int | str) -> str:
        return code.let(f"zext i32 {code.let(f'load i32, ptr {moved(row, offset)}')} to i64")

    def dot(first: str, last: str) -> str:
        code.lines += [
            "br label %pairs",
            "pairs:",
            f"%pair = phi ptr [{first}, %dot], [%rest, %pairs]",
            f"%total = phi {code.type} [zeroinitializer, %dot], [%sum, %pairs]",
        ]
        total = code.intrinsic("fmuladd", *(code.load(entry("%pair", i)) for i in (0, 1)), "%total")
        code.lines += [
            f"%sum = bitcast {code.type} {total} to {code.type}",
            "%rest = getelementptr i32, ptr %pair, i64 2",
            f"%more = icmp ne ptr %rest, {last}",
            "br i1 %more, label %pairs, label %summed",
            "summed:",
        ]
        return "%sum"

    rows = [f"[{moved('%table', entry('%table', '%section'))}, %entry]"]
    head = code.take()
    operation, first, last, count = (entry("%here", i) for i in range(_HEAD))
    operands = moved("%here", _HEAD)
    cases = " ".join(f"i64 {number}, label %{name}" for number, name in enumerate(names) if number)
    code.lines.append(f"switch i64 {operation}, label %end [{cases}]")
    for name in names[1:]:
        tail = f"{name}.tail"
        code.lines += [
            f"{name}:",
            f"%{name}.slot = phi i64 [{first}, %row], [%{name}.next, %{tail}]",
            f"%{name}.read = phi ptr [{operands}, %row], [%{name}.after, %{tail}]",
            f"%{name}.after = getelementptr i32, ptr %{name}.read, i64 {count}",
        ]
        if name == "dot":
            value = dot("%dot.read", "%dot.after")
        else:
            args = [code.load(entry(f"%{name}.read", i)) for i in range(ARITY.get(name, 1))]
            value = args[0] if name == "copy" else code.operation(name, *args)
        code.store(f"%{name}.slot", value)
        code.lines += [
            f"br label %{tail}",
            f"{tail}:",
            f"%{name}.next = add i64 %{name}.slot, 1",
            f"%{name}.more = icmp ne i64 %{name}.next, {last}",
            f"br i1 %{name}.more, label %{name}, label %row",
        ]
        rows.append(f"[%{name}.after, %{tail}]")
    return f"""
define internal void @section(ptr noalias %memory, ptr noalias %table, i64 %section) noinline nounwind
  "min-legal-vector-width"="{64 * code.lanes}" {{
entry:
{POOL}
{head}
br label %row
row:
%here = phi ptr {", ".join(rows)}
{code.take()}
end:
ret void
}}"""
