import plain
import pytest
from dask_cluster import KillingExecutor, dask_cluster  # noqa: F401

import symparent as sp
from symparent.advice.ladders import describe, ladder_of


def rows(scan):
    return [(rung.name, rung.status, rung.solution.report["operators"]) for rung in scan.rungs]


def test_the_default_ladder_stops_at_the_first_parent_term():
    patch = plain.chain("majumdar-ghosh", 4)
    scan = sp.scan(patch, sp.bases.heisenberg(patch))
    assert rows(scan) == [("range 1, 1 factor", "infeasible", 3), ("range 2, 1 factor", "exact", 4)]
    longer = sp.scan(patch, sp.bases.heisenberg(patch), every_rung=True)
    assert [rung.status for rung in longer.rungs] == ["infeasible", "exact", "exact", "exact"]
    assert longer.simplest.name == scan.simplest.name


@pytest.mark.parametrize("family", ["pauli", "general"])
def test_shared_work_changes_no_result(family):
    patch = plain.chain("cluster", 4)
    for rung in sp.scan(patch, sp.Basis(family), every_rung=True, objective="margin").rungs:
        alone = sp.find_parent(rung.solution.problem, objective="margin")
        assert (alone.status, alone.margin) == (rung.status, pytest.approx(rung.solution.margin))


def test_the_ladders_of_the_star_are_the_papers():
    problem = sp.load_problem("kagome-rvb")
    assert [describe(b) for (b,) in ladder_of(problem, "factors")][:2] == ["1 factor", "2 factors"]
    supports = [basis.supports for (basis,) in ladder_of(problem, "supports")]
    assert supports == [(tuple(range(6 + tips)),) for tips in range(7)]


def test_a_rung_that_is_too_large_ends_the_ladder():
    patch = plain.chain("cluster", 12)
    scan = sp.scan(patch, ladder=[sp.Basis("pauli")])
    assert (scan.status, scan.rungs[0].status) == ("undecided", "too large")
    assert "limit" in str(scan)


def test_the_command(cli, tmp_path):
    run = cli("scan", "cluster", "--json", "-o", tmp_path / "h.json")
    assert (run.code, run.json["simplest"]) == (0, "3 letters")
    assert "Z0 X1 Z2" in str(sp.load_hamiltonian(tmp_path / "h.json"))
    assert cli("scan", "q-deformed-aklt", "--by", "factors").code == 2


def test_on_dask_with_a_worker_killed(dask_cluster, tmp_path, cli):  # noqa: F811
    problem = sp.load_problem("cluster")
    here = sp.scan(problem)
    with dask_cluster.get_client() as client:
        killing = KillingExecutor(client.get_executor(pure=False), tmp_path / "killed")
        there = sp.scan(problem, executor=killing)
    assert (tmp_path / "killed").exists()
    assert rows(there) == rows(here)
    assert str(there.simplest.solution.hamiltonian) == str(here.simplest.solution.hamiltonian)
    run = cli("scan", "cluster", "--scheduler", dask_cluster.scheduler_address)
    assert run.out.strip() == str(here)
