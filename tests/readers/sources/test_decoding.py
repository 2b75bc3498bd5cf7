"""Short files in code pages, and text that looks like something else."""

import gzip
from itertools import pairwise

import pytest

from srflp import InputError
from srflp.readers import read_instance

NAMES = {
    "gbk": ["车床", "铣床", "仓库", "装配"],
    "cp949": ["선반", "밀링", "창고", "조립"],
    "cp1254": ["Taşlama", "Dökümhane", "Bak\u0131m", "Giriş"],
    "cp850": ["Säge", "Fräse", "Prüfung", "Gießerei"],
}


def pairs(names):
    return "From,To,Trips\n" + "".join(f"{a},{b},3\n" for a, b in pairwise(names))


@pytest.mark.parametrize(("page", "names"), NAMES.items())
def test_a_short_list_is_read_and_its_page_is_named(save, page, names):
    plant = read_instance(save(pairs(names).encode(page)))
    assert list(plant.names) == names
    assert "; `encoding` can name another" in plant.notes[1]


def test_the_flag_overrides_and_is_checked(save):
    path = save(pairs(NAMES["cp850"]).encode("mac_roman"))
    assert list(read_instance(path, encoding="mac_roman").names) == NAMES["cp850"]
    with pytest.raises(InputError, match="byte 16 is not valid in encoding='utf-8'"):
        read_instance(path, encoding="utf-8")


def test_the_lengths_follow_the_flows(save):
    names = NAMES["cp1254"]
    lengths = "Name,Length\n" + "".join(f"{name},2\n" for name in names)
    files = [
        save(text.encode("cp1254"), name) for text, name in ((pairs(names), "a"), (lengths, "b"))
    ]
    assert read_instance(files[0], lengths=files[1]).lengths.sum() == 8


def test_a_late_accent_counts(save):
    text = "From,To,Trips\n" + "Saw,Mill,1\n" * 30_000 + "Mill,Fräse,2\n"
    for page in ("utf-8", "cp1252"):
        assert read_instance(save(text.encode(page))).names[-1] == "Fräse"


@pytest.mark.parametrize("first", ["BM", "MZ1", "ID3", "OTTO"])
def test_a_name_may_begin_like_a_binary_file(save, first):
    assert read_instance(save(f"{first},Säge,3\nSäge,Mill,4\n")).names[0] == first


def test_a_compressed_file_is_refused(save):
    with pytest.raises(InputError, match="compressed"):
        read_instance(save(gzip.compress(pairs("abc").encode(), mtime=0)))
