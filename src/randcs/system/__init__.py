"""The machine: memory limits, atomic writes, text decoding, importing by name."""
