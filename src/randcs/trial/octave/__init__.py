"""A `.m` file as a solver, run by GNU Octave.

An entry names a `source`. `reach` copies the files that its call can reach into a bundle, which is
all that a worker needs. A `solver` runs the bundle in a `child` process, over the `wire`. The
folder `m` has Octave's side of that, and the functions that real solvers expect of MATLAB.
"""
