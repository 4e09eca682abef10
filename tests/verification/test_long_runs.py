"""Checkpoints, executors and a Dask cluster."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from dask_cluster import KillingExecutor, dask_cluster  # noqa: F401
from lattice_cases import AKLT, written

import symparent as sp
from symparent.diagonalisation import spectrum
from symparent.runtime.scheduler import scheduler_executor

H = written("aklt", AKLT)


@pytest.fixture(autouse=True)
def no_gap_bound(monkeypatch):
    monkeypatch.setattr("symparent.verification.verify.gap_bound", lambda *_: None)


@pytest.fixture
def jobs(monkeypatch):
    """The jobs run so far. Setting `limit` interrupts the run after that many."""

    class Jobs(list):
        limit = None

    done, extend = Jobs(), spectrum.extend

    def counted(job):
        if len(done) == done.limit:
            raise KeyboardInterrupt
        done.append(job.sector)
        return extend(job)

    monkeypatch.setattr(spectrum, "extend", counted)
    return done


def run(**options):
    return sp.verify(H, 10, levels=8, **options)


def same(result, expected):
    assert result.levels == pytest.approx(expected.levels, abs=1e-9)
    assert (result.degeneracy, result.verified) == (expected.degeneracy, True)
    labels = [[(k.spin, k.quantum_numbers) for k in r.spectrum] for r in (result, expected)]
    assert labels[0] == labels[1]


def test_an_interrupted_run_repeats_no_sector(tmp_path, jobs):
    expected, whole = run(), list(jobs)
    jobs.clear()
    jobs.limit = 5
    with pytest.raises(KeyboardInterrupt):
        run(checkpoint=tmp_path)
    jobs.limit = None
    same(run(checkpoint=tmp_path), expected)
    assert jobs == whole


def test_a_checkpoint_serves_only_its_own_hamiltonian(tmp_path):
    gap = sp.verify(H, 6, checkpoint=tmp_path).gap
    doubled = sp.verify(written("aklt", f"2 ({AKLT})"), 6, checkpoint=tmp_path)
    assert doubled.gap == pytest.approx(2 * gap)


def test_a_finished_checkpoint_can_be_asked_for_more_levels(tmp_path):
    sp.verify(H, 10, checkpoint=tmp_path)
    same(run(checkpoint=tmp_path), run())


@pytest.mark.parametrize("keep", [0, 10, -30])
def test_a_damaged_file_is_computed_again(tmp_path, jobs, keep):
    expected = sp.verify(H, 6, checkpoint=tmp_path)
    path = min(tmp_path.iterdir())
    path.write_bytes(path.read_bytes()[:keep])
    jobs.clear()
    same(sp.verify(H, 6, checkpoint=tmp_path), expected)
    assert len(jobs) == 1


def test_long_runs_use_the_cache_until_they_end(tmp_path, jobs, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr("symparent.diagonalisation.estimate.Estimate.is_long", True)
    jobs.limit = 2
    with pytest.raises(KeyboardInterrupt):
        sp.verify(H, 6, checkpoint=True)
    assert len(list(tmp_path.rglob("*.npz"))) == 2
    jobs.limit = None
    assert sp.verify(H, 6, checkpoint=True).verified
    assert not list(tmp_path.rglob("*.npz"))


def test_threads():
    with ThreadPoolExecutor(2) as executor:
        same(run(executor=executor), run())


def test_a_killed_worker_loses_nothing(dask_cluster, tmp_path):  # noqa: F811
    with scheduler_executor(dask_cluster.scheduler_address) as executor:
        result = run(executor=KillingExecutor(executor, tmp_path / "killed", victim=3))
    assert (tmp_path / "killed").exists()
    same(result, run())


def test_the_scheduler_option(dask_cluster, cli, tmp_path):  # noqa: F811
    H.save(tmp_path / "H.json")
    command = "verify", tmp_path / "H.json", "--torus", 8, "--levels", 6, "--json"
    here = cli(*command).json
    before = dask_cluster.scheduler.n_tasks
    there = cli(*command, "--scheduler", dask_cluster.scheduler_address).json
    assert dask_cluster.scheduler.n_tasks > before
    assert there["levels"] == pytest.approx(here["levels"], abs=1e-9)


@pytest.mark.parametrize("arguments", [["--projector"], ["--truncate", 2]])
def test_a_run_of_several_hamiltonians_resumes_them_all(
    cli, tmp_path, jobs, monkeypatch, arguments
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr("symparent.diagonalisation.estimate.Estimate.is_long", True)
    H.save(tmp_path / "H.json")
    command = "verify", tmp_path / "H.json", "--torus", 6, *arguments
    expected, whole = cli(*command), list(jobs)
    jobs.clear()
    jobs.limit = len(whole) - 1
    assert cli(*command).code == 130
    jobs.limit = None
    assert cli(*command).out == expected.out
    assert jobs == whole
    assert not list(tmp_path.rglob("*.npz"))


def test_a_long_run_reports_each_stage(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("symparent.runtime.progress.LINE_EVERY", 0)
    H.save(tmp_path / "H.json")
    command = "verify", tmp_path / "H.json", "--torus", 10
    shown = cli(*command).err
    for stage in ("contracting the network: 100%", "into orbits: 100%", "sector 12 of 12: "):
        assert stage in shown
    assert cli(*command, "--quiet").err == ""
