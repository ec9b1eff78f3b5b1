"""One module a command. Each holds a function of the same name, whose docstring is its help."""
