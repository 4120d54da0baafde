"""What only a real terminal shows: its keys, its modes and its size."""

import random
import shutil
import signal

import naive
import pytest
from random_trees import names, random_tree
from running import EXAMPLES, files_in, run
from terminals import DOWN, ESC, RIGHT, Terminal, needs_pty

pytestmark = needs_pty
SHARED = "(" + ",".join(f"s{n}" for n in range(12)) + ")"
PAIR = f"(((A,X)55,B)90,(C,D)80,(E,{SHARED}));((A,B)91,((C,X)45,D),(E,{SHARED}));"


@pytest.fixture
def folder(tmp_path):
    shutil.copy(EXAMPLES / "intree", tmp_path)
    return tmp_path


def test_arrows_letters_enter_and_escape_arrive(folder):
    terminal = Terminal(folder, "browse", "intree")
    terminal.send("", until="trees 1 and 2: 4")
    terminal.send(RIGHT * 2 + DOWN * 2, until="trees 3 and 4: 10")
    terminal.send("d", until="trees 3 and 4: 5")
    terminal.send("\r", until="10 conflicting")
    terminal.send("/Z\x7fq\r", until="No taxon has q in")
    terminal.send(ESC, until="trees 3 and 4: 5")
    assert terminal.end("qq") == 0
    assert terminal.raw.count("\x1b[?1049h") == terminal.raw.count("\x1b[?1049l") == 1


def test_a_plain_small_terminal_a_hostile_name_and_a_resize(folder):
    files_in(
        folder,
        odd="#NEXUS begin trees;"
        + "".join(
            f"tree '\x1b]0;é' = {t};" for t in PAIR.replace("A", "'\x1b[31mé'").split(";")[:2]
        ),
    )
    terminal = Terminal(folder, "browse", "odd", size=(50, 16), NO_COLOR="1", LC_ALL="C")
    terminal.send("", until=": 6")
    terminal.send("-\r", until="q back")
    terminal.resize(100, 30)
    terminal.send("", until="\\x1b[31m?")
    assert terminal.end("qq") == 0
    assert terminal.raw.isascii()
    assert not any(code in terminal.raw for code in ("\x1b]0", "\x1b[31m", "[38;", "[48;"))


def test_neither_keys_nor_leaving_wait_for_slow_distances(folder):
    rng = random.Random(1)
    files_in(
        folder,
        many="".join(naive.newick(random_tree(rng, names(70)), False) for _ in range(20)) * 20,
    )
    terminal = Terminal(
        folder, "browse", "many", "--metric", "mast", TREEDIST_KERNELS="interpreted"
    )
    terminal.send("", until="1 in 32 shown")
    terminal.send("+" + DOWN, until="trees 17 and 2")
    assert "computing" in terminal.screen
    assert terminal.end("q") == 0


def test_from_the_menu_with_its_settings_and_back(folder):
    terminal = Terminal(folder)
    terminal.send("M\rU\rB\r", until="Quartet Distance (unrooted)")
    terminal.send("q", until="Settings for this run")
    assert terminal.end("Y\r") == 0
    assert "Quartet" in (folder / "outfile").read_text()


def test_a_kill_restores_the_terminal(folder):
    terminal = Terminal(folder, "browse", "intree")
    terminal.send("", until="q quit")
    terminal.child.kill(signal.SIGTERM)
    assert terminal.end() == -signal.SIGTERM
    assert "\x1b[?1049l" in terminal.raw


def test_without_a_terminal():
    result = run("browse", EXAMPLES / "intree")
    assert result.status == 2
    assert "treedist compare" in result.err
