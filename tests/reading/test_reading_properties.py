"""Writing then reading, and damaged files. Kernels run with bounds checks (see conftest.py).

For a longer fuzzing run: TREEDIST_FUZZ_ROUNDS=1000000 pytest -k mutated
"""

import io
import os
import random
import warnings
from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from test_reading import SAME_TWO_TREES

from phylo_core import TreedistError, TreedistWarning, distance_matrix, parse_trees
from phylo_core.metrics import METRICS
from phylo_core.model.names import identity
from phylo_core.reading import read_stream
from phylo_core.reading.newick import pieces
from phylo_core.reading.newick.store import Store
from phylo_core.reading.request import Request
from phylo_core.reading.text import other_files, window
from phylo_core.runtime.listener import Listener
from phylo_core.runtime.policy import policy

letters = st.characters(categories=["L", "N", "P", "Sc", "Sk"]) | st.sampled_from(" _'\"()[],:;#")
labels = st.text(letters, min_size=1, max_size=8).filter(str.strip)
lengths = st.floats(-1e100, 1e100).filter(lambda length: not 0 < abs(length) < 1e-250)
SEEDS = [
    *(text.encode() for text in SAME_TWO_TREES.values()),
    b"((A:0.1,'B b':1e-3)95:[&r={1,2}]2.5,C:1 #1,(D:.5,E:3)x:1):0;\n((A:1,C:1):1,B_b:1,(D:1,E:1):2);",
]
PIECES = [
    *(bytes([byte]) for byte in b"(),:;[]'\"\n\r\t \0#{}=&e.-09\xff\xc3"),
    b"end;",
    b"tree ",
    b"[&",
]


@given(
    st.lists(
        st.tuples(labels, lengths), min_size=2, max_size=8, unique_by=lambda t: identity(t[0])
    ),
    st.randoms(),
)
def test_write_then_read(both_modes, tips, rng):
    parts = ["'" + name.replace("'", "''") + f"':{length!r}" for name, length in tips]
    while len(parts) > 1:
        at = rng.randrange(len(parts) - 1)
        parts[at : at + 2] = [f"({parts[at]},{parts[at + 1]}):1.0"]
    [tree] = parse_trees(parts[0] + ";")
    [again] = parse_trees(tree.newick())
    assert tree.taxa == again.taxa == tuple(name for name, _ in tips)
    assert tree.newick() == again.newick()
    assert all(f":{length!r}" in again.newick() for _, length in tips)


def test_lengths_are_read_to_the_last_bit(compiled):
    rng = np.random.default_rng(1)
    values = (rng.random(20_000) * 10.0 ** rng.integers(-30, 10, 20_000)).tolist()
    for form in ("{!r}", "{:.20e}", "{:.6e}"):
        texts = list(map(form.format, values))
        [tree] = parse_trees("(" + ",".join(f"t{n}:{text}" for n, text in enumerate(texts)) + ");")
        read = [float(tip.split(":")[1]) for tip in tree.newick()[1:-2].split(",")]
        assert read == list(map(float, texts))


def mutated(rng, seeds=SEEDS):
    data = bytearray(rng.choice(seeds))
    for _ in range(rng.choice([1, 1, 2, 4, 8])):
        at, kind = rng.randrange(len(data) + 1), rng.random()
        if kind < 0.55:
            data[at : at + rng.randrange(2)] = rng.choice(PIECES)
        elif kind < 0.8:
            del data[at : at + rng.randint(1, 4)]
        elif kind < 0.9:
            del data[at:]
        else:
            data[at:at] = rng.choice(seeds)[rng.randrange(30) :][: rng.randrange(40)]
    return bytes(data)


def outcome(data):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TreedistWarning)
        try:
            trees = parse_trees(data)
        except TreedistError as error:
            assert str(error).replace("\n", "").isprintable() or not str(error).isascii(), data
            return None
    return trees, [tree.newick() for tree in trees], len(caught)


def test_mutated_files_read_alike_on_many_threads(compiled, monkeypatch):
    monkeypatch.setattr(pieces, "LEAST_BYTES", 150)
    monkeypatch.setattr(window, "CHUNK_BYTES", 1500)
    rng = random.Random(2)

    def result(data, threads):
        heard = Listener()
        try:
            sample = read_stream(io.BytesIO(data), "file", 0, Request(threads), heard)
        except TreedistError as error:
            return str(error)
        return (
            [
                array.tobytes()
                for array in (*sample.forest[:4], sample.marks, sample.lines, sample.weights)
            ],
            heard.warnings,
            list(sample.files[0].tree_names),
        )

    lines = [
        b"((A:1,B:2)9:1,C,D);",
        b"tree t = [&W 0.5] ((A,C),B,D);",
        b"((A[;\n(x,y);\n],D),B,C);",
    ]
    taken_over = mock.patch.object(Store, "append", autospec=True, side_effect=Store.append)
    with taken_over as append:
        for _ in range(300):
            parts = rng.choices(lines, [9, 9, 1], k=500)
            parts[rng.randrange(250, 500)] = mutated(rng)
            data = rng.choice([b"", b"#NEXUS begin trees;"]) + b"\n".join(parts)
            assert result(data, 4) == result(data, 1)
    assert append.call_count > 300


def test_mutated_files_give_trees_or_our_own_error(compiled, monkeypatch):
    """And the same in both modes, wherever a chunk ends."""
    rng, results = random.Random(os.environ.get("TREEDIST_FUZZ_SEED", 1)), 0
    # Both readings must judge the kind of file from the same first bytes.
    monkeypatch.setattr(other_files, "HEAD_BYTES", 4000)
    rounds = int(os.environ.get("TREEDIST_FUZZ_ROUNDS", 3000))
    for _ in range(rounds):
        data = mutated(rng)
        data = b" " * (4096 - rng.randrange(len(data) + 1)) + data if rng.random() < 0.5 else data
        monkeypatch.setattr(window, "CHUNK_BYTES", rng.choice([1, 5, 30]))
        with policy.forcing("interpreted"):
            plain = outcome(data)
        monkeypatch.setattr(window, "CHUNK_BYTES", 1 << 16)
        fast = outcome(data)
        assert (plain and plain[1:]) == (fast and fast[1:]), data.lstrip()
        if fast:
            results += 1
            metric = rng.choice(METRICS)
            nested = metric.takes("nested_taxa") and rng.random() < 0.5
            options = {"taxa": rng.choice(["same", "pair", "common"]), "nested_taxa": nested}
            if metric.rooting != "unrooted":
                options["outgroup"] = rng.choice([None, None, 1])
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", TreedistWarning)
                try:
                    assert not (distance_matrix(fast[0], metric=metric.name, **options) < 0).any()
                except TreedistError:
                    continue
    assert rounds / 10 < results < rounds
