# Random signs, and sizes log-uniform between 1/span and 1.
wide:
  span: 100
