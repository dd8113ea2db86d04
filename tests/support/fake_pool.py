"""What the tests' pools without processes have in common."""


class OneBatchPool:
    """Holds one batch at a time in `jobs`. A subclass's `collect` empties that."""

    width = 1
    jobs = ()

    @property
    def has_room(self):
        return not self.jobs

    def start(self, jobs):
        self.jobs = jobs
        return True

    def running(self):
        return []

    def close(self):
        pass
