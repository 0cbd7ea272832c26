"""The genome of real numbers."""

from types import SimpleNamespace

import pytest
import torch
from torch._subclasses.fake_tensor import FakeTensorMode

import gss_torch as gss
from gss_torch.encoding.paper import PaperEncoding
from gss_torch.encoding.real import RealEncoding
from gss_torch.model import limits

CPU = torch.device("cpu")


def encoding_of(horizon=1000, kind=RealEncoding, device=CPU):
    return kind(SimpleNamespace(spacecraft="abc", stations="g", horizon=horizon), 6, device)


def same(one, other):
    return all(a.dtype == b.dtype and torch.equal(a, b) for a, b in zip(one, other, strict=True))


@pytest.mark.parametrize("horizon", [1, 14_400, 2**23 - 1, 2**23, limits.TICKS])
def test_it_holds_the_papers_schedules_exactly(horizon):
    real, paper = encoding_of(horizon), encoding_of(horizon, PaperEncoding)
    genomes, events = real.sample(500, seed=1), paper.decode(paper.sample(500, seed=1))
    assert genomes.shape == (500, real.length) == (500, real.n_bits) == (500, 30)
    assert 0 < genomes.min() < genomes.max() < 1
    assert same(real.decode(genomes), events)
    assert same(real.decode(genomes.double()), events)
    assert torch.equal(real.encode(events), genomes)
    rows = [[2, 0, horizon - 1, horizon], [0, 0, 0, horizon]]
    assert real.decode(real.encode(rows)).schedules()[0].tolist() == rows
    assert real.decode(real.sample(0)).start.shape == (0, 6)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_genes_outside_the_range_are_clamped_and_nan_is_zero(dtype):
    genes = torch.tensor([0, -3, -torch.inf, torch.nan, 1, 1e30, torch.inf, 0.5], dtype=dtype)[:, None].repeat(1, 30)
    before = genes.clone()
    slots = torch.stack(list(encoding_of().decode(genes)), dim=2)[:, 0].tolist()
    assert slots == [[0] * 5] * 4 + [[1, 2, 0, 1000, 1000]] * 3 + [[1, 1, 0, 500, 500]]
    torch.testing.assert_close(genes, before, equal_nan=True)


@pytest.mark.parametrize(
    ("genomes", "words"),
    [
        ([[0.5] * 30], "torch tensor"),
        (torch.zeros(2, 30, dtype=torch.bool), "float32"),
        (torch.zeros(2, 30, dtype=torch.float16), "float32"),
        (torch.zeros(30), r"\[P, 30\]"),
        (torch.zeros(2, 30, device="meta"), "device meta"),
    ],
)
def test_other_genomes_are_refused(genomes, words):
    with pytest.raises(gss.InputError, match=words):
        encoding_of().decode(genomes)


def test_operators_for_bits_are_refused():
    real = encoding_of()
    genomes = real.sample(4, seed=0)
    for vary in (lambda: real.mutate(genomes), lambda: real.crossover(genomes, genomes)):
        with pytest.raises(gss.InputError, match="work on bits"):
            vary()


def test_it_stays_on_a_cuda_device():
    cuda = torch.device("cuda:0")
    with FakeTensorMode():
        events = encoding_of(device=cuda).decode(torch.empty(4, 30, device=cuda))
    assert {(field.device, field.shape) for field in events} == {(cuda, (4, 6))}
