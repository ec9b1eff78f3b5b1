"""Rings, the operation graph and its recurrences, operators and Padé approximants."""
