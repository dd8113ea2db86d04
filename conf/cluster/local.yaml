# Worker processes on this machine.
engine: local
