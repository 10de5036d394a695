"""`make size`: the size, the stack and the symbols of the drop-in files."""
