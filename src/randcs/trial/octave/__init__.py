"""A `.m` file as a solver or as a problem, run by GNU Octave.

An entry names a `source`. `reach` copies the files that its call can reach into a bundle, which is
all that a worker needs. The `bridge` runs the bundle in a `child` process, over the `wire`, for a
`solver` or a `problem`. The folder `m` has Octave's side of that, and the functions that real files
expect of MATLAB.
"""
