study: own
results: own
n: 8
k: 16
s: [1, 2]
trials: 3
problem: mine.make
methods: [mine, sp]
method:
  mine: {_target_: mine.solve}
measures:
  worst: mine.worst
figures:
  worst: {y: worst, x: s}
