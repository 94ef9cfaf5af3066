"""Heads that several files of tests use. Each is made once for all the processes of a run; copy one to change it."""

import fcntl
import os

import pytest
from subjects import SHARED, generate, make


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """made_once(name, fill) gives a folder that fill(folder) has filled."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def get(name, fill):
        folder, done = base / f"shared-{name}", base / f"shared-{name}.done"
        with (base / f"shared-{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not done.exists():
                folder.mkdir()
                fill(folder)
                done.touch()
        return folder

    return get


@pytest.fixture(scope="session")
def small_subject(made_once):
    """A folder with tissues.tsv and the subject sub-01, which has been through the pipeline."""

    def fill(folder):
        (generate(folder / "sub-01") / "subject.mk").write_text(SHARED)
        result = make(f"SUBJECT={folder}/sub-01")
        assert result.returncode == 0, result.stderr

    return made_once("small-subject", fill)
