import contextlib

import pytest

from tests.studies.support import SPEC


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "toll.net").write_text(SPEC)
    return tmp_path


@pytest.fixture
def solved_here(monkeypatch):
    """Jobs run in this process, which spares starting a cluster. Gives the list of those that ran."""
    from netdsl.studies import cluster, dispatch
    from netdsl.studies.jobs import run_job

    ran = []

    def results(_client, jobs, _say):
        for job in jobs:
            ran.append(job)
            yield job, run_job(job)

    monkeypatch.setattr(cluster, "local_client", contextlib.nullcontext)
    monkeypatch.setattr(dispatch, "results", results)
    return ran
