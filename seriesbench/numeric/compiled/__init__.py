"""Taylor patches in doubles as machine code: traced from the recurrences, and compiled by LLVM."""
