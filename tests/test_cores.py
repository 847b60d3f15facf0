import math
import multiprocessing

import pytest

from chordzoo import cores, parallel


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("0::/pod/box", {"pod/cpu.max": "200000 100000", "pod/box/cpu.max": "max 100000"}, 2),
        (
            "3:cpu,cpuacct:/docker/a",
            {"cpu,cpuacct/cpu.cfs_quota_us": "500", "cpu,cpuacct/cpu.cfs_period_us": "1000"},
            0.5,
        ),
        ("3:cpu:/\n0::/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
        ("nonsense", {}, math.inf),
    ],
)
def test_a_containers_quota_is_read(tmp_path, membership, files, quota):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert parallel.cpu_quota(tmp_path, tmp_path / "membership") == quota


@pytest.fixture
def many_cores(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(parallel.os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(parallel, "cpu_quota", lambda: 2.5)


@pytest.mark.usefixtures("many_cores")
def test_a_song_and_a_folder_keep_to_the_quota():
    assert (cores.cores_for_one_song(), parallel.default_jobs()) == (3, 3)


@pytest.mark.usefixtures("many_cores")
def test_a_worker_of_a_data_loader_takes_one_core():
    from torch.utils.data import DataLoader

    if "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("the worker must inherit the pretended cores")
    settings = {"num_workers": 1, "multiprocessing_context": "fork"}
    assert list(DataLoader([0], collate_fn=lambda _: cores.cores_for_one_song(), **settings)) == [1]
