"""A real Dask scheduler on loopback with two worker processes.

Import the fixture into a test module: `from dask_cluster import dask_cluster  # noqa: F401`.
"""

from concurrent.futures import Executor

import pytest


@pytest.fixture(scope="module")
def dask_cluster(tmp_path_factory):
    """A `LocalCluster`; pass on its `scheduler_address`. A worker that dies is started again."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
        silence_logs=50,
    ) as cluster:
        yield cluster


class KillingExecutor(Executor):
    """Passes jobs on to `inner`. The worker that first takes job number `victim` is killed in it.

    That worker creates the file `marker` just before, which shows that it happened.
    """

    def __init__(self, inner, marker, victim=1):
        self.inner, self.marker, self.victim, self.submitted = inner, str(marker), victim, 0

    def submit(self, work, /, *arguments):
        marker = self.marker if self.submitted == self.victim else None
        self.submitted += 1

        # Nested, so that it is sent by value: workers need not be able to import this module.
        def job(*arguments):
            import os
            import signal

            result = work(*arguments)
            if marker and not os.path.exists(marker):
                open(marker, "x").close()
                os.kill(os.getpid(), signal.SIGKILL)
            return result

        return self.inner.submit(job, *arguments)
