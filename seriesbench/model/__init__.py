"""From text to a system of equations."""
