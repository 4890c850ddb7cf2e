"""Real processes, and a real Dask cluster."""

import socket
import sys
from contextlib import closing

import openpyxl
import pytest

import xl_actuary
from tests.support.batch import deadly_job, workbook
from xl_actuary.batch import calc_job, review_job, run_folder, workers, workers_for
from xl_actuary.core.errors import InputError
from xl_actuary.review import report_bytes, review
from xl_actuary.review.samples import sample_filing
from xl_actuary.review.samples.layouts import LAYOUTS, lay_out
from xl_actuary.spreadsheet import files

pytestmark = pytest.mark.slow

VERSION = xl_actuary.__version__


@pytest.fixture
def source(tmp_path):
    for number in range(4):
        files.write_bytes(tmp_path / f"in/{number}.xlsx", workbook(110 + number, errors=number))
    (tmp_path / "in/1 bad.xlsx").write_text("not a workbook")
    (tmp_path / "in/1 deadly.xlsx").write_text("deadly")
    return tmp_path / "in"


def failures(job, source, output, pool):
    batch = run_folder(job, source, source.parent / output, pool)
    return {item.name: item.failure for item in batch.outcomes if item.failure}


def results(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.xlsx")}


def test_a_workbook_that_kills_every_worker_fails_alone(source):
    with closing(workers_for(processes=2)) as pool:
        failed = failures(deadly_job(), source, "out", pool)
    assert list(failed) == ["1 bad.xlsx", "1 deadly.xlsx"] and "worker stopped" in failed["1 deadly.xlsx"]
    assert len(results(source.parent / "out")) == 5


def test_a_worker_killed_once_loses_nothing_and_both_kinds_give_the_same_bytes(source, cluster, tmp_path):
    for output, pool in [("local", workers_for(processes=2)), ("dask", workers_for(cluster.address))]:
        with closing(pool):
            assert pool.count == 2
            assert list(failures(deadly_job(tmp_path / f"{output} died"), source, output, pool)) == ["1 bad.xlsx"]
    assert sorted(worker.poll() is None for worker in cluster.workers) == [False, True]
    assert results(tmp_path / "local") == results(tmp_path / "dask") and len(results(tmp_path / "dask")) == 6


def test_filings_are_ranked_and_reviewed_alike_on_both_kinds(cluster, tmp_path):
    clean, slight = (lay_out(LAYOUTS["exhibits"]) for _ in range(2))
    slight.put("development", 4, 1.0282)
    filings = {"a clean": clean.to_bytes(), "b slight": slight.to_bytes(), "c faulty": sample_filing(), "d": b"bad"}
    for name, data in filings.items():
        files.write_bytes(tmp_path / f"in/{name}.xlsx", data)
    for output, pool in [("local", workers_for(processes=1)), ("dask", workers_for(cluster.address))]:
        with closing(pool):
            assert list(failures(review_job(), tmp_path / "in", output, pool)) == ["d.xlsx"]
    assert results(tmp_path / "local") == results(tmp_path / "dask")
    alone = review(filings["c faulty"])
    report = report_bytes(alone, str((tmp_path / "in/c faulty.xlsx").resolve()))
    assert results(tmp_path / "dask")["c faulty.xlsx.review.xlsx"] == report
    rows = list(openpyxl.load_workbook(tmp_path / "dask/review summary.xlsx").active.values)[4:]
    assert [row[1] for row in rows] == ["c faulty.xlsx", "b slight.xlsx", "a clean.xlsx"]
    assert rows[0][2] == alone.count("error") and rows[0][6] == pytest.approx(alone.findings[0].effect)
    assert rows[2][2] == 0


def test_a_broken_cluster_gives_reasons_rather_than_a_wait(source, cluster, monkeypatch):
    def reasons():
        return set(failures(calc_job(), source, "out", pool).values())

    with closing(workers_for(cluster.address)) as pool:
        with monkeypatch.context() as patch:
            patch.setattr(xl_actuary, "__version__", "99")
            assert reasons() == {f"Its worker has xl_actuary {VERSION}, not 99. Install the same everywhere."}
        monkeypatch.setattr(workers, "WORKER_SECONDS", 0)
        for worker in cluster.workers:
            worker.kill()
        assert reasons() == {"The cluster has no workers. Start some, and run the command again."}


def test_a_scheduler_that_dies_fails_what_is_left(source, cluster, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 3)
    with closing(workers_for(cluster.address)) as pool:
        cluster.scheduler.kill()
        cluster.scheduler.wait()
        failed = failures(calc_job(), source, "out", pool)
    assert len(failed) == 6 and all("scheduler is running" in reason for reason in failed.values())


def test_a_task_past_the_time_limit_is_stopped(source, monkeypatch):
    monkeypatch.setattr(workers, "TASK_SECONDS", 0)
    with closing(workers_for(processes=1)) as pool, pytest.raises(InputError, match="stopped at the limit"):
        pool.run(calc_job().task(source, source), workbook())


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed", reason='needs Dask: pip install ".[cluster]"')
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered, pytest.raises(InputError, match="No Dask scheduler answers"):
        unanswered.bind(("127.0.0.1", 0))
        workers_for(f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")


@pytest.mark.parametrize(
    ("scheduler", "processes", "reason"),
    [(None, 0, "from 1 to"), ("", None, "is blank"), ("any", 2, "cannot go with"), ("any", None, "needs Dask")],
)
def test_unusable_settings_are_refused(monkeypatch, scheduler, processes, reason):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=reason):
        workers_for(scheduler, processes)
