import pytest

import gss_torch as gss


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
