import bz2
import gzip
import lzma
import sys

import pytest

from phylo_core import DataError, limits, parse_trees

TREES = b"((A,B),C,D);\n" * 50
every_packing = pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])


@every_packing
@pytest.mark.parametrize("padding", [0, 4, 40_000])
def test_every_stream_is_read(pack, padding):
    assert len(parse_trees((pack(TREES) + bytes(padding)) * 3)) == 150


@every_packing
@pytest.mark.parametrize("at", [0, 3, 30])
def test_a_later_stream_that_is_damaged(pack, at):
    damaged = bytearray(pack(TREES))
    damaged[at] ^= 0xFF
    with pytest.raises(DataError, match="damaged"):
        parse_trees(pack(TREES) + damaged + pack(TREES))


@every_packing
@pytest.mark.filterwarnings("ignore:.*ends inside")
def test_a_later_stream_that_is_cut_off(pack):
    with pytest.warns(match="cut off"):
        assert len(parse_trees(pack(TREES) + pack(TREES)[:12])) == 50


@every_packing
def test_a_bomb_is_refused_before_any_of_it_is_parsed(pack, monkeypatch):
    monkeypatch.setattr(limits, "BOMB_BYTES", 10 << 20)
    with pytest.raises(DataError, match="bomb"):
        parse_trees(pack(b")" * (1 << 20)) * 40)


def test_packing_inside_packing():
    assert len(parse_trees(gzip.compress(bz2.compress(TREES)))) == 50


def test_a_python_without_lzma(monkeypatch):
    packed = lzma.compress(TREES)
    monkeypatch.setitem(sys.modules, "lzma", None)
    assert len(parse_trees(gzip.compress(TREES))) == 50
    with pytest.raises(DataError, match="without lzma"):
        parse_trees(packed)
