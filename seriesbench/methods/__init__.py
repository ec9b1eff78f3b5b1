"""Schemes, and one module a method with its terms and its printed steps."""
