"""A theorem whose regions and angles run elsewhere is the theorem of one process."""

import json
import pickle
from concurrent.futures import BrokenExecutor, Executor, Future

import pytest
from dask_cluster import KillingExecutor, dask_cluster  # noqa: F401
from proofs.plane_cases import STATES, problem, proof

import symparent as sp
from symparent.proofs.kernel.check import check_text
from symparent.proofs.workers import Workers

STAR = {"term": "Proj[3](0,1)", "on": "bond", "lattice": True}


class Pickling(Executor):
    """Runs a copy of each job at once. The worker dies in job number `victim`."""

    def __init__(self, victim=None):
        self.victim, self.names = victim, []

    def submit(self, work, /, *arguments):
        future, (work, arguments) = Future(), pickle.loads(pickle.dumps((work, arguments)))
        self.names.append(arguments[-1].func.__name__)
        try:
            if len(self.names) - 1 == self.victim:
                raise BrokenExecutor
            future.set_result(pickle.loads(pickle.dumps(work(*arguments))))
        except Exception as error:
            future.set_exception(pickle.loads(pickle.dumps(error)))
        return future


def made(name, executor):
    if name == "star-aklt":
        return sp.prove(problem(name), **STAR, executor=executor)
    solution = sp.solve(problem(name), objective="flips")
    return sp.prove(solution, lattice=True, executor=executor)


def theorem(made):
    return made._document["terms"], made._document["proof"], str(made)


@pytest.mark.parametrize(
    "name, jobs",
    [
        ("star-aklt", {"_cosine", "_check_angle", "_check_link"}),
        ("ising-peps", {"checked", "_cosine", "_is_within"}),
    ],
)
def test_the_theorem_in_the_plane_is_the_same(name, jobs):
    executor = Pickling()
    assert theorem(made(name, executor)) == theorem(proof(name))
    assert jobs <= set(executor.names)


@pytest.mark.parametrize("name", ["aklt", "majumdar-ghosh", "ghz"])
def test_a_region_that_is_not_needed_cannot_fail_a_chain(name):
    solution, executor = sp.solve(name), Pickling(victim=3)
    spread = sp.prove(solution, lattice=True, window=0, executor=executor)
    assert theorem(spread) == theorem(sp.prove(solution, lattice=True, window=0))
    assert len(executor.names) > 3


@pytest.mark.parametrize(
    "name, job",
    [
        ("ising-peps", "checked"),
        ("ising-peps", "_cosine"),
        ("ising-peps", "_is_within"),
        pytest.param("star-aklt", "_check_angle", marks=pytest.mark.slow),
    ],
)
def test_a_dead_worker_ends_the_run_and_gives_no_weaker_theorem(name, job):
    made(name, sound := Pickling())
    with pytest.raises(sp.LimitError, match="a worker died"):
        made(name, Pickling(victim=sound.names.index(job)))


@pytest.mark.slow
def test_a_worker_that_dies_in_the_search_for_an_angle_of_blocks_ends_the_run():
    made("star-aklt", sound := Pickling())
    with pytest.raises(sp.LimitError, match="a worker died"):
        made("star-aklt", Pickling(victim=sound.names.index("_check_angle") - 1))


def test_a_false_angle_is_rejected_on_a_worker():
    document = json.loads(proof("star-aklt")._text())
    document["proof"]["lattice"]["steps"][-1]["angles"][0]["eta"] = 0.1
    verdict = check_text(json.dumps(document), Workers(Pickling()))
    assert verdict.failed_step == "gap" and "not shown to be below" in verdict.reason


def test_jobs_need_the_lattice(cli):
    with pytest.raises(sp.InputError, match="lattice"):
        sp.prove(sp.solve("aklt"), executor=Pickling())
    run = cli("prove", "absent.json", "--scheduler", "tcp://127.0.0.1:1")
    assert run.code == 2 and "goes with --lattice" in run.err


@pytest.mark.slow
def test_the_command_writes_the_same_proof_on_a_scheduler(cli, tmp_path, dask_cluster):  # noqa: F811
    command = "prove", STATES / "star-aklt.toml", "--hamiltonian", STAR["term"], "--on", "bond"
    options = {"here": [], "there": ["--scheduler", dask_cluster.scheduler_address]}
    before = dask_cluster.scheduler.n_tasks
    for name, extra in options.items():
        assert cli(*command, "--lattice", "-o", tmp_path / f"{name}.json", *extra).code == 0
    assert dask_cluster.scheduler.n_tasks > before + 3
    assert (tmp_path / "here.json").read_text() == (tmp_path / "there.json").read_text()


@pytest.mark.slow
def test_the_theorem_outlives_a_worker(tmp_path, dask_cluster):  # noqa: F811
    with dask_cluster.get_client() as client:
        executor = KillingExecutor(client.get_executor(pure=False), tmp_path / "killed")
        assert theorem(made("ising-peps", executor)) == theorem(proof("ising-peps"))
    assert (tmp_path / "killed").exists()
