"""The builds with FT_WITHOUT_EXFAT and FT_WITHOUT_WRITE, each in its least memory: see client.c."""

import functools
import posixpath
from errno import EINVAL, EIO, ENOENT, ENOTDIR, EROFS

import pytest

from disks import exfat_sample, sample
from disks.sample import CLUSTER, KINDS, copy, filled, scatter, tree_of
from disks.volume import Volume
from support import BUILD, run
from support.disks import MIB, assert_clean, blank, extract

MEMORY = {"without-exfat": 32768, "without-write": 8192, "without-both": 8192}
DEPTH = 40  # far more than the nodes that fit in 8 KiB
LEVELS = ["/".join(f"level {i} of many" for i in range(depth + 1)) for depth in range(DEPTH)]
LONGEST = "DOCS/" + "long name " * 25 + "ends!"
A = "DOCS/A.TXT"
TREE = {**sample.TREE, **tree_of({
    **dict.fromkeys(LEVELS),
    f"{LEVELS[-1]}/bottom": 3000,
    f"{LEVELS[2]}/near the top": 100,
    LONGEST: 900,
    "DOCS/Größe und Ελλάδα.txt": 10,
    "kernel.elf": 300 * CLUSTER + 1,
})}

# sfdisk's script, and the first sector of the volume.
TABLES = {
    "MBR": ("2048,2048,83\n4096,,c", 4096),
    "logical": ("2048,2048,83\n4096,,f\n6144,2048,82\n10240,,6", 10240),
    "GPT": ("label: gpt\n2048,2048,L\n4096,,U", 4096),
}

every_build = pytest.mark.parametrize("build", MEMORY)
read_only_builds = pytest.mark.parametrize("build", ["without-write", "without-both"])
every_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    """TREE, with every chain in pieces."""
    @functools.cache
    def make(kind):
        return scatter(filled(tmp_path_factory.mktemp(kind) / "disk.img", *KINDS[kind], TREE), TREE)
    return make


def client(build, image, commands, skews=(1, 1)):
    """Each line's result and words, and how many requests would have changed the device."""
    output = run(BUILD / "tests/dropin" / build, image, *skews,
                 *(word for command in commands for word in command)).stdout
    *lines, change_count = output.splitlines()
    parts = (line.partition(" ") for line in lines)
    return [(int(result), words) for result, _, words in parts], int(change_count)


def answers(build, image, *commands):
    """For commands that must leave the device alone."""
    (mount, *lines), change_count = client(build, image, commands)
    assert (mount, change_count) == ((0, str(MEMORY[build])), 0)
    return lines


def content_of(path):
    return 0, TREE[path].hex()


def assert_reads_the_tree(build, image):
    files = [path for path in TREE if TREE[path] is not None]
    assert answers(build, image, *(("read", path) for path in files)) == [*map(content_of, files)]
    folders = ["", *(path for path in TREE if TREE[path] is None)]
    listings = answers(build, image, *(("list", f"/{path}") for path in folders))
    assert [(result, sorted(words.split("/")[:-1])) for result, words in listings] == [
        (0, sorted(posixpath.basename(path) for path in TREE if posixpath.dirname(path) == folder))
        for folder in folders]


@every_build
@every_kind
def test_a_whole_disk_is_read(template, build, kind):
    assert_reads_the_tree(build, template(kind))


@every_build
@every_kind
@pytest.mark.parametrize("table", TABLES)
def test_a_partition_is_read(tmp_path, template, build, kind, table):
    script, start = TABLES[table]
    disk = blank(tmp_path / "disk.img", KINDS[kind][0] + 8 * MIB)
    run("sfdisk", "--no-reread", "--no-tell-kernel", disk, input=script)
    run("dd", f"if={template(kind)}", f"of={disk}", "bs=4K", "conv=notrunc,sparse",
        "oflag=seek_bytes", f"seek={start * 512}")
    assert_reads_the_tree(build, disk)


@every_build
def test_the_memory_may_start_anywhere_in_a_page(template, build):
    path = "DOCS/SUB/INNER.DAT"
    lines, _ = client(build, template("fat32"), [("read", path)], skews=(0, 4095))
    assert lines == [(0, str(MEMORY[build])), content_of(path)] * 4096


def test_the_build_without_writing_reads_exfat_in_memory_that_starts_anywhere(tmp_path):
    image = tmp_path / "disk.img"
    exfat_sample.empty(image).fill(TREE)
    assert_reads_the_tree("without-write", image)
    near = f"{LEVELS[2]}/near the top"
    assert answers("without-write", image, ("read", "DOCS/GRÖßE UND ΕΛΛΆΔΑ.TXT"),
                   ("read", LEVELS[-1] + "/.." * (DEPTH - 3) + "/near the top")
                   ) == [content_of("DOCS/Größe und Ελλάδα.txt"), content_of(near)]
    lines, _ = client("without-write", image, [("read", A)], skews=(0, 511))
    assert lines == [(0, "8192"), content_of(A)] * 512


@every_build
@every_kind
def test_paths_go_down_and_up_again(template, build, kind):
    near = f"{LEVELS[2]}/near the top"
    assert answers(
        build, template(kind),
        ("read", LEVELS[-1] + "/.." * (DEPTH - 3) + "/./NEAR THE TOP"),
        ("read", LEVELS[-1] + "/.." * (DEPTH + 2) + f"/{LONGEST.upper()}"),
        ("read", "docs/sub/../GRÖßE UND ΕΛΛΆΔΑ.TXT"),
        ("read", "DOCS/ARATHE~1.TEX"),
        ("path", LEVELS[-1].upper() + "/BOTTOM"),
        ("read", f"{LEVELS[-1]}/absent"),
        ("read", f"{near}/.."),
    ) == [content_of(near), content_of(LONGEST), content_of("DOCS/Größe und Ελλάδα.txt"),
          content_of("DOCS/A rather long name for a file.text"), (0, f"/{LEVELS[-1]}/bottom"),
          (-ENOENT, ""), (-ENOTDIR, "")]


@read_only_builds
@every_kind
def test_every_change_is_refused(tmp_path, template, build, kind):
    image = copy(template(kind), tmp_path / "disk.img")
    (_, tries), afterward = answers(build, image, ("change", A), ("read", A))
    assert len(tries.split()) == 18
    assert [words for words in tries.split() if not words.endswith(f"={-EROFS}")] == []
    assert afterward == content_of(A)


@every_kind
def test_the_build_without_exfat_still_writes(tmp_path, template, kind):
    image = copy(template(kind), tmp_path / "disk.img")
    lines, change_count = client("without-exfat", image, [("append", A), ("append", "A new file")])
    assert lines[1:] == [(5, "")] * 2 and change_count
    assert_clean(image)
    assert extract(image) == {**TREE, A: TREE[A] + b"more\n", "A new file": b"more\n"}


@pytest.mark.parametrize("build", ["without-exfat", "without-both"])
def test_a_build_without_exfat_refuses_it(tmp_path, build):
    run("mkfs.exfat", blank(tmp_path / "disk.img", 8 * MIB))
    assert client(build, tmp_path / "disk.img", []) == ([(-EINVAL, str(MEMORY[build]))], 0)


# What the third cluster of a file is made to lead to.
BAD_LINKS = {
    "loop": lambda volume, chain: chain[1],
    "early end": lambda volume, chain: volume.end_mark,
    "free": lambda volume, chain: 0,
    "bad": lambda volume, chain: volume.bad_mark,
    "out of range": lambda volume, chain: volume.clusters.stop,
}


@read_only_builds
@every_kind
@pytest.mark.parametrize("link", BAD_LINKS)
def test_a_broken_file_gives_only_its_own_bytes_and_then_an_error(tmp_path, template, build, kind,
                                                                  link):
    volume = Volume(copy(template(kind), tmp_path / "disk.img"))
    chain = volume.chain_of(A)
    volume.link(chain[2], BAD_LINKS[link](volume, chain))
    (result, words), other = answers(build, volume.image, ("read", A), ("read", "FIRST.BIN"))
    assert result == -EIO and TREE[A][:3 * CLUSTER].hex().startswith(words)
    assert other == content_of("FIRST.BIN")


@read_only_builds
@every_kind
def test_a_broken_directory_gives_an_error(tmp_path, template, build, kind):
    volume = Volume(copy(template(kind), tmp_path / "disk.img"))
    chain = volume.chain_of("MANY")
    volume.link(chain[0], chain[0])
    volume.entry("VOID").cluster = volume.clusters.stop
    volume.entry("DOCS/SUB").cluster = volume.entry("DOCS").cluster
    lines = answers(build, volume.image, ("list", "MANY"), ("read", "MANY/absent"),
                    ("list", "VOID"), ("read", "DOCS/SUB/SUB/SUB/A.TXT"))
    assert [result for result, _ in lines] == [-EIO] * 4


@read_only_builds
def test_a_file_beyond_the_end_of_a_short_device_gives_an_error(tmp_path, template, build):
    volume = Volume(copy(template("fat16"), tmp_path / "disk.img"))
    last = max(volume.chain_of("kernel.elf"))
    run("truncate", "-s", volume.offset(last), volume.image)
    [(result, words)] = answers(build, volume.image, ("read", "kernel.elf"))
    assert result == -EIO and TREE["kernel.elf"].hex().startswith(words)
