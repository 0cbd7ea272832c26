from types import SimpleNamespace

import pytest

import gss_torch as gss
from gss_torch.cli.main import main


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """No test reads the user's cache, or writes beside the code."""
    monkeypatch.setenv("GSS_TORCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def small():
    return gss.load_instance("small-01")


@pytest.fixture(scope="session")
def evaluator(small):
    return gss.Evaluator(small, device="cpu")


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and checks its status."""

    def call(*arguments, status=0):
        capsys.readouterr()
        returned = main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert returned == status, err
        return SimpleNamespace(out=out, err=err)

    return call


@pytest.fixture
def refusal(cli):
    """Runs a command that must be refused, and returns its one line."""

    def call(*arguments):
        lines = cli(*arguments, status=2).err.splitlines()
        (line,) = (line for line in lines if line.strip() and not line.startswith("note:"))
        return line

    return call
