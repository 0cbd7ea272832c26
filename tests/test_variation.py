import numpy as np
import pytest
import torch
from support import DEVICES, make_instance, random_bits, random_instance

import gss_torch as gss
from gss_torch.encoding import packed, packed_breeding, packed_differential, variation
from gss_torch.encoding.keys import Key
from gss_torch.encoding.layout import Layout


@pytest.fixture
def encoding(evaluator):
    return evaluator.encoding


def test_gray_code_and_the_fold_of_large_values():
    layout = Layout(1, [4], torch.device("cpu"))
    codes = ["000", "001", "011", "010", "110", "111", "101", "100"]
    (values,) = layout.read(torch.tensor([[bit == "1" for bit in code] for code in codes]))
    assert values[:, 0].tolist() == [0, 1, 2, 3, 4, 1, 2, 3]


def test_slots_have_the_papers_width():
    widths = [gss.Evaluator(gss.load_instance(name)).encoding.slot_bits for name in ("small-01", "large-01")]
    assert widths == [36, 38]


def test_samples_are_uniform_inside_the_horizon():
    encoding = gss.Evaluator(make_instance([(2, 2, 0, 1)], [(0, 0, 3, 1)], horizon=3), 100, "cpu").encoding
    population = encoding.sample(500, seed=0)
    events = encoding.decode(population)
    assert torch.equal(population, encoding.sample(500, seed=0))
    assert (events.start + events.duration).max() == 3
    for values, cells in [(events.active, 2), (events.spacecraft, 3), (events.start * 4 + events.duration, 10)]:
        assert values.unique(return_counts=True)[1].tolist() == pytest.approx([50_000 / cells] * cells, rel=0.05)


def test_encoding_undoes_decoding(encoding):
    population = encoding.sample(5, seed=0)
    events = encoding.decode(population)
    assert torch.equal(encoding.encode(events), population)
    schedule = events.schedules()[0]
    assert np.array_equal(encoding.decode(encoding.encode(schedule)).schedules()[0], schedule)
    for bad, cause in [
        ([(10, 0, 0, 1)], "spacecraft"),
        ([(0, 0, 5, 1)], "duration"),
        ([(0, 0, 0, 1)] * 151, "max_events"),
    ]:
        with pytest.raises(gss.InputError, match=cause):
            encoding.encode(bad)


@pytest.mark.parametrize("kind", ["event", "bit"])
def test_crossover_swaps_half_of_the_units_in_some_pairs(encoding, kind):
    zeros = torch.zeros((2000, encoding.n_bits), dtype=torch.bool)
    one, other = encoding.crossover(zeros, ~zeros, 0.3, kind, seed=0)
    crossed = one[one.any(dim=1)].view(-1, encoding.slots, encoding.slot_bits)
    assert torch.equal(one, ~other)
    assert len(crossed) == pytest.approx(600, rel=0.1)
    assert crossed.float().mean() == pytest.approx(0.5, abs=0.01)
    assert torch.equal(crossed.any(dim=2), crossed.all(dim=2)) == (kind == "event")
    assert not zeros.any()


@pytest.mark.parametrize("rate", [0, 0.001, 0.3, 1])
def test_mutation_flips_every_place_alike(encoding, rate):
    population = encoding.sample(1000, seed=0)
    flipped = (encoding.mutate(population, rate, seed=0) ^ population).double()
    assert flipped.view(1000, 4, -1).mean(dim=(0, 2)).tolist() == pytest.approx([rate] * 4, rel=0.1)
    assert flipped.sum(dim=1).var() == pytest.approx(encoding.n_bits * rate * (1 - rate), rel=0.2)


def both_ways(name, layout, population, device, *arguments, count):
    """The children of the compiled kernels, and of the tensor operations."""
    seeds = np.arange(len(population))[:, None] - 1
    runs, size = population.shape[:2]
    words = np.pad(packed.pack(population), ((0, 0), (0, count), (0, 0)), constant_values=5)
    first = np.arange(runs)[:, None] * (size + count)
    pool, parents, places = (
        words.reshape(-1, words.shape[2]),
        arguments[0] + first[..., None],
        first + size + np.arange(count),
    )
    getattr(packed_breeding if name == "breed" else packed_differential, name)(
        layout, pool, parents, *arguments[1:], Key(seeds, 5), places
    )
    seeds, *moved = (
        torch.tensor(one, device=device) if isinstance(one, np.ndarray) else one for one in (seeds, *arguments)
    )
    in_torch = getattr(variation, name)(layout, population.to(device), *moved, Key(seeds, 5))
    return packed.unpack(pool[places], layout.n_bits), in_torch.cpu()


@pytest.mark.parametrize("device", DEVICES)
def test_kernels_and_tensor_operations_give_the_same_children(device):
    rng = np.random.default_rng(0)
    for _ in range(40):
        instance = random_instance(rng, int(rng.choice([1, 100, 2**25 - 1, 2**25, 10**8])))
        layout = gss.Evaluator(instance, int(rng.integers(1, 80)), "cpu").encoding
        population = random_bits(rng, 27, layout).view(3, 9, -1)
        count, highest = rng.choice([4, 7, 8]), rng.choice([0, 0.01, 0.2, 1])
        how = variation.Breeding(str(rng.choice(["event", "bit"])), 0.7, highest)
        recipe = rng.integers(9, size=(3, 4, 2)), rng.choice([0, 0.5, 1], (3, count)) * highest, how
        assert torch.equal(*both_ways("breed", layout, population, device, *recipe, count=count))
        trial = rng.integers(9, size=(3, 6, 4)), float(highest), rng.random() * 2
        assert torch.equal(*both_ways("differential", layout, population, device, *trial, count=6))
        packed.sample(layout, 7, words := np.empty((5, packed.words_for(layout.n_bits)), np.uint64))
        assert torch.equal(packed.unpack(words, layout.n_bits), layout.sample(5, seed=7))


def test_differential_evolution_works_on_the_values():
    layout = Layout(1, [1, 100, 100, 100], torch.device("cpu"))
    rows = torch.tensor([[0, 7, 7, 7], [0, 50, 90, 50], [1, 10, 80, 1], [0, 31, 0, 2]])
    population, parents = layout.write(rows.T[:, :, None].unbind())[None], np.tile(np.arange(4), (1, 200, 1))

    def trials(rate):
        children = both_ways("differential", layout, population, "cpu", parents, rate, 0.5, count=200)[0]
        return torch.cat(layout.read(children[0]), dim=1)

    assert trials(1.0).unique(dim=0).tolist() == [[1, 39, 100, 49]]
    assert trials(0.0).unique(dim=0).tolist() == [[0, 7, 7, 49], [0, 7, 100, 7], [0, 39, 7, 7], [1, 7, 7, 7]]
