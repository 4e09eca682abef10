"""What goes wrong on a cluster, shown on a local one."""

import multiprocessing
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import pytest

import symparent as sp
from symparent.runtime import limits, scheduler
from symparent.runtime.jobs import run_jobs


@pytest.mark.parametrize(
    "line, files",
    [
        ("0::/slurm/job/task", {"slurm/job/memory.max": 4e9, "slurm/job/task/memory.max": "max"}),
        ("0::/", {"memory.max": 4e9}),
        ("5:cpu:/a\n4:memory:/job/step", {"memory/job/memory.limit_in_bytes": 4e9}),
    ],
)
def test_the_memory_limit_is_that_of_any_group_above_the_process(
    tmp_path, monkeypatch, line, files
):
    for name, value in {**files, "own": line}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value if isinstance(value, str) else int(value / 10)}\n")
    monkeypatch.delenv("SYMPARENT_MEMORY_GB", raising=False)
    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_GROUPS", tmp_path)
    assert limits.memory_limit() == pytest.approx(0.8 * 4e8)


def test_a_process_that_is_killed_is_named_as_the_cause():
    executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with executor, pytest.raises(sp.LimitError, match="lack of memory"):
        list(run_jobs(os._exit, [1], executor))


@pytest.mark.slow
def test_verify_runs_when_numba_cannot_write_its_cache(tmp_path):
    code = (
        "import resource, symparent as sp; from symparent.diagonalisation import loops;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100));"
        "print(sp.verify(sp.solve('aklt'), 9).degeneracy)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert run.stdout.strip() == b"1", run.stderr
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.fixture
def dask(tmp_path):
    """Start `dask scheduler` or `dask worker` on loopback, if asked without symparent."""
    pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    processes = []

    def start(role, *options, has_symparent=True):
        hide = "" if has_symparent else "import sys; sys.modules['symparent'] = None;"
        code = f"{hide}from distributed.cli.dask_{role} import main; main()"
        where = ["--port", str(port)] if role == "scheduler" else [start.address]
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-c", code, *where, *quiet, *options]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return processes[-1]

    start.address = f"tcp://127.0.0.1:{port}"
    yield start
    for process in processes[::-1]:
        process.terminate()
        process.wait()


def run_on(address, work, jobs, workers=0):
    from distributed import Client

    with Client(address, timeout=120, set_as_default=False) as client:
        if workers:
            client.wait_for_workers(workers, timeout=120)
    with scheduler.scheduler_executor(address) as executor:
        yield from run_jobs(work, jobs, executor)


@pytest.mark.slow
def test_a_scheduler_without_symparent_is_refused(dask):
    dask("scheduler", has_symparent=False)
    with pytest.raises(sp.InputError, match="scheduler lacks symparent"):
        list(run_on(dask.address, abs, [1]))


@pytest.mark.slow
def test_no_worker_and_a_worker_without_symparent_end_the_wait(dask, monkeypatch):
    monkeypatch.setattr(scheduler, "PATIENCE", 1)
    dask("scheduler")
    with pytest.raises(sp.InputError, match="no worker"):
        list(run_on(dask.address, abs, [1]))
    dask("worker", "--no-nanny", has_symparent=False)
    with pytest.raises(sp.InputError, match=r"worker at .* lacks symparent"):
        list(run_on(dask.address, abs, [1], workers=1))


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_run_after_what_has_finished(dask):
    process = dask("scheduler")
    dask("worker", "--no-nanny", "--nthreads", "2", "--death-timeout", "60")
    results = run_on(dask.address, time.sleep, [0, 15], workers=1)
    assert next(results) == (0, None)
    process.kill()
    with pytest.raises(sp.UndecidedError, match="scheduler was lost"):
        next(results)


@pytest.mark.slow
def test_a_job_that_outgrows_its_workers_is_named_as_the_cause(dask):
    def fill(size):
        block = b"x" * size
        time.sleep(60)
        return len(block)

    dask("scheduler")
    dask("worker", "--nthreads", "1", "--memory-limit", "400MB")
    with pytest.raises(sp.LimitError, match="lack of memory"):
        list(run_on(dask.address, fill, [6 * 10**8], workers=1))
