"""The program as a process: pipes, signals, full disks and a bad compile cache."""

import gzip
import os
import random
import signal
import subprocess
import sys
import time

import naive
import pytest
from random_trees import names, random_tree
from running import EXAMPLES, HOME, PROGRAM, run, spawn

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's devices and limits")
INTREE = EXAMPLES / "intree"
INTERPRETED = {**os.environ, "TREEDIST_KERNELS": "interpreted"}


@pytest.fixture
def old_output(tmp_path):
    (tmp_path / "results").mkdir()
    path = tmp_path / "results" / "out"
    path.write_text("old")
    yield path
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [("out", "old")]


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupted_run_leaves_the_old_output(number, status, old_output, tmp_path):
    rng = random.Random(1)
    trees = tmp_path / "trees"
    trees.write_text("".join(naive.newick(random_tree(rng, names(60))) for _ in range(200)))
    command = [*PROGRAM, "compare", trees, "--metric", "mast", "-o", old_output]
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=INTERPRETED) as process:
        while len(os.listdir(old_output.parent)) < 2 and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
        assert (process.stderr.read().strip(), process.wait()) == (b"Interrupted.", status)


def test_a_full_disk_leaves_the_old_output(old_output):
    import resource

    def tiny_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    quiet = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    result = spawn("compare", INTREE, "-o", old_output, preexec_fn=tiny_disk, env=quiet)
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert "Free some disk space" in result.err


def test_an_unwritable_folder_is_refused_before_any_work(old_output, monkeypatch):
    # Permissions do not bind root, who may be running the tests.
    monkeypatch.setattr(os, "access", lambda path, mode: not os.path.isdir(path))
    result = run("compare", "-", "-o", old_output, stdin=b"not read")
    assert (result.status, "permission denied" in result.err) == (1, True)


def test_a_full_standard_output():
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*PROGRAM, "compare", INTREE], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, "compare", INTREE], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_pipes_in_and_devices_out():
    packed = gzip.compress(INTREE.read_bytes())
    result = spawn("compare", "/dev/stdin", "-o", "/dev/stdout", input=packed)
    assert result.out == run("compare", INTREE).out


def test_a_link_is_followed_and_permissions_stay(tmp_path):
    (tmp_path / "target").write_text("old")
    (tmp_path / "target").chmod(0o640)
    (tmp_path / "link").symlink_to("target")
    run("compare", INTREE, "-o", tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "target").read_text().startswith("tree1")
    assert (tmp_path / "target").stat().st_mode & 0o777 == 0o640


def test_an_input_is_not_overwritten_by_any_name(tmp_path):
    (tmp_path / "trees").write_bytes(INTREE.read_bytes())
    (tmp_path / "link").symlink_to("trees")
    assert run("compare", tmp_path / "trees", "-o", tmp_path / "link").status == 1
    with open(tmp_path / "trees") as stdin:
        assert spawn("compare", "-", "-o", tmp_path / "trees", stdin=stdin).status == 1
    assert (tmp_path / "trees").read_bytes() == INTREE.read_bytes()


USE_ONE_KERNEL = """
from phylo_core import kernels
from phylo_core.reports.numbers import digit_count
kernels.forced = "compiled"
kernels.on_first_compilation = lambda: print("compiling")
print(kernels.pick(digit_count, 1)(12345))
"""


def test_the_compile_cache_is_used_and_may_be_damaged_or_unwritable(tmp_path):
    def output(prelude=""):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-c", prelude + USE_ONE_KERNEL]
        return subprocess.check_output(command, cwd=HOME, env=environment, text=True).split()

    unwritable = "import os\ndef refuse(*a, **k): raise PermissionError\nos.makedirs = refuse\n"
    assert output(unwritable) == ["compiling", "5"]
    assert not list(tmp_path.rglob("*.nb?"))
    assert (output(), output()) == (["compiling", "5"], ["5"])
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:50])
    assert (output(), output()) == (["compiling", "5"], ["5"])
