"""One method on one problem: the `problem`, the `methods`, the user's `code`, and `octave`."""
