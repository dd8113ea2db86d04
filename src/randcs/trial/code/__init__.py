"""The user's code: its fingerprint, and the copy of it that a run works from."""
