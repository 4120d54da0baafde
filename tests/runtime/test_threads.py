import pytest

from phylo_core.runtime.threads import cpu_quotas, thread_pool


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, None),
        (
            "0::/slurm/job/step",
            {"slurm/job/cpu.max": "300 100", "slurm/job/step/cpu.max": "800 100"},
            3,
        ),
        (
            "5:memory:/x\n4:cpu,cpuacct:/docker/abc",
            {"cpu,cpuacct/cpu.cfs_quota_us": "400\n", "cpu,cpuacct/cpu.cfs_period_us": "100\n"},
            4,
        ),
        (
            "4:cpu:/job",
            {"cpu/job/cpu.cfs_quota_us": "-1", "cpu/job/cpu.cfs_period_us": "100"},
            None,
        ),
    ],
)
def test_quotas_of_control_groups(groups, files, cores, tmp_path):
    tree = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{k}": v for k, v in files.items()}
    for name, text in tree.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert min(cpu_quotas(str(tmp_path)), default=None) == cores


@pytest.mark.parametrize("threads", [1, 3])
def test_results_come_in_the_order_of_their_items(threads):
    with thread_pool(threads) as ordered_map:
        assert list(ordered_map(str, range(20))) == [str(number) for number in range(20)]
