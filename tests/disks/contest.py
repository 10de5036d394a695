"""A contest between ftck and another checker: both get the same volume with one fault in it.

Nothing here knows a format. An Event brings the volume, the faults, the reader and the rival.
An event and a seed decide a case entirely, so any case can be built again.
"""

import dataclasses
import errno
import itertools
import os
import random
import shlex
import subprocess
from typing import Callable

from disks.judges import CLEAN, REPAIRED
from support import BUILD, run
from support.disks import blank
from support.shells import TOOLS

SEEDS_PER_VOLUME = 28
SANITIZED_ONE_IN = 7  # a sanitized tool takes ten times as long to start
TIME_LIMIT = 30
COMMAND_FAILED = 1

FEWER, BAD_STATUS, REJECTED, UNFINISHED, BAD_COMMAND = COMPLAINTS = (
    "fewer", "bad status", "rejected", "unfinished", "bad command")


@dataclasses.dataclass(frozen=True)
class Event:
    name: str
    build: Callable  # (image, chance) makes a sound volume, and returns its tree
    faults: Callable  # (sound image, tree) gives a function (image, chance) -> (kind, words)
    read: Callable  # (image) gives (path, bytes) for each file that can be reached
    read_rival: Callable  # the same for what the rival leaves; it may be more lenient
    rival_repair: tuple  # commands, without the image
    rival_check: tuple
    accepts: Callable  # (result of rival_check) says if the volume is sound
    objections: Callable = lambda image: []  # words for the faults that the rival overlooks


@dataclasses.dataclass
class Outcome:
    event: Event
    seed: int
    kind: str
    words: str
    file_count: int
    lost: list = dataclasses.field(default_factory=list)
    rival_lost: list = dataclasses.field(default_factory=list)
    complaints: list = dataclasses.field(default_factory=list)
    objections: list = dataclasses.field(default_factory=list)
    results: list = dataclasses.field(default_factory=list)

    def headline(self):
        return (f"{self.event.name} {self.seed}: {self.kind}: {self.words}: "
                f"{', '.join(self.complaints) or 'ok'} "
                f"(ftck lost {len(self.lost)}, the rival {len(self.rival_lost)})")

    def report(self):
        return "\n".join([
            self.headline(),
            f"lost by ftck: {self.lost}",
            f"lost by {self.event.rival_repair[0]}: {self.rival_lost}",
            *self.objections,
            *map(_transcript, self.results),
            "to build the damaged image: PYTHONPATH=tests /usr/bin/python3 -m disks.contest_main "
            f"--case {self.event.name} {self.seed} --image damaged.img"])


def _transcript(result, most_lines=40):
    lines = (result.stdout + result.stderr).splitlines()
    if len(lines) > most_lines:
        lines[most_lines - 5:-5] = [f"[{len(lines) - most_lines} more lines]"]
    return "\n    ".join([f"$ {shlex.join(result.args)}  # status {result.returncode}", *lines])


@dataclasses.dataclass
class Snapshot:
    """The blocks of an image that are not all zeros."""

    BLOCK = 16384
    ZEROS = bytes(BLOCK)

    size: int
    blocks: dict

    @classmethod
    def of(cls, image):
        blocks = {}
        with open(image, "rb", buffering=0) as file:
            size, offset = file.seek(0, os.SEEK_END), 0
            while (offset := _next_data(file, offset)) is not None:
                offset -= offset % cls.BLOCK
                block = os.pread(file.fileno(), cls.BLOCK, offset)
                if not cls.ZEROS.startswith(block):
                    blocks[offset] = block
                offset += cls.BLOCK
        return cls(size, blocks)

    def write(self, image):
        image.unlink(missing_ok=True)  # ext4 flushes a file that is truncated and written again
        with open(blank(image, self.size), "r+b", buffering=0) as file:
            for offset, block in self.blocks.items():
                os.pwrite(file.fileno(), block, offset)
        return image


def _next_data(file, offset):
    try:
        return file.seek(offset, os.SEEK_DATA)
    except OSError as error:
        if error.errno != errno.ENXIO:
            raise
        return None


def lost_files(originals, found):
    """The paths of the originals that no found file starts with. A found file stands for one.

    Serving the longest first gives the best match: a file that suits two originals suits the
    shorter one whenever it suits the longer.
    """
    contents = tuple(originals.values())
    unused, lost = [file for file in found if file[1].startswith(contents)], []
    for path, content in sorted(originals.items(), key=lambda item: -len(item[1])):
        suitable = [file for file in unused if file[1].startswith(content)]
        if suitable:
            unused.remove(min(suitable, key=lambda file: (file[0] != path, len(file[1]))))
        else:
            lost.append(path)
    return sorted(lost)


def failing_commands(tree, chance):
    """Commands that change a volume, with arguments that make them fail, in a random order."""
    file = "/" + chance.choice([path for path in tree if tree[path] is not None])
    full = "/" + chance.choice([path.rpartition("/")[0] for path in tree if "/" in path])
    commands = [
        ("ftrm", "/missing"), ("ftrm", f"{full}/missing"), ("ftrm", full),
        ("ftmkdir", full), ("ftmkdir", file), ("ftmkdir", f"{full}/what?"),
        ("ftmv", "/missing", f"{full}/new"), ("ftmv", file, "/missing/new"),
        ("ftmv", full, f"{full}/inside"), ("ftrmdir", full), ("ftrmdir", file),
        ("fttouch", "/missing/new"), ("ftcp", "/missing", "/new")]
    return chance.sample(commands, len(commands))


def _attempt(*command):
    """Runs a program. One that hangs gets the status None."""
    try:
        return run(*command, status=None, timeout=TIME_LIMIT)
    except subprocess.TimeoutExpired as error:
        return subprocess.CompletedProcess(error.cmd, None, "", "it did not end")


class Arena:
    """One sound volume, and a folder in which to damage copies of it."""

    def __init__(self, event, seed, folder):
        self.event = event
        self.ours, self.theirs = folder / "ftck.img", folder / "rival.img"
        self.tree = event.build(self.ours, random.Random(f"{event.name} {volume_number(seed)}"))
        self.originals = {path: content for path, content in self.tree.items() if content}
        self.sound = Snapshot.of(self.ours)
        self.spoil = event.faults(self.ours, self.tree)
        check = _attempt(*event.rival_check, self.ours)
        assert event.accepts(check), _transcript(check)
        assert event.objections(self.ours) == []
        for read in (event.read, event.read_rival):
            assert sorted(file[1] for file in read(self.ours)) == sorted(self.originals.values())

    def damage(self, seed):
        """Returns the damaged image as a Snapshot, the kind of fault, and the fault in words."""
        chance = random.Random(f"fault {self.event.name} {seed}")
        while True:
            kind, words = self.spoil(self.sound.write(self.ours), chance)
            damaged = Snapshot.of(self.ours)
            if damaged != self.sound:
                return damaged, kind, words

    def play(self, seed, tools=None):
        """`tools` is the folder that has ftck. Odd seeds run a failing command first."""
        tools = tools or (BUILD / "bin" if seed % SANITIZED_ONE_IN else TOOLS)
        damaged, kind, words = self.damage(seed)
        outcome = Outcome(self.event, seed, kind, words, len(self.originals))
        if seed % 2:
            self._fail_first(outcome, tools, damaged)
        self._repair(outcome, tools)
        outcome.results.append(_attempt(*self.event.rival_repair, damaged.write(self.theirs)))
        outcome.rival_lost = lost_files(self.originals, self.event.read_rival(self.theirs))
        if len(outcome.lost) > len(outcome.rival_lost):
            outcome.complaints.insert(0, FEWER)
        return outcome

    def _fail_first(self, outcome, tools, damaged):
        """The fault can let a command succeed. Then it is undone, and the next one is tried."""
        chance = random.Random(f"command {self.event.name} {outcome.seed}")
        for name, *arguments in failing_commands(self.tree, chance):
            result = _attempt(tools / name, self.ours, *arguments)
            if result.returncode != 0:
                break
            damaged.write(self.ours)
        outcome.results.append(result)
        if result.returncode != COMMAND_FAILED:
            outcome.complaints.append(BAD_COMMAND)

    def _repair(self, outcome, tools):
        repair = _attempt(tools / "ftck", "-y", self.ours)
        outcome.lost = lost_files(self.originals, self.event.read(self.ours))
        verdict = _attempt(*self.event.rival_check, self.ours)
        second = _attempt(tools / "ftck", "-n", self.ours)
        outcome.results += [repair, verdict, second]
        if repair.returncode not in (CLEAN, REPAIRED):
            outcome.complaints.append(BAD_STATUS)
        outcome.objections = self.event.objections(self.ours)
        if outcome.objections or not self.event.accepts(verdict):
            outcome.complaints.append(REJECTED)
        if second.returncode != CLEAN:
            outcome.complaints.append(UNFINISHED)


def volume_number(seed):
    return seed // SEEDS_PER_VOLUME


def batches(events, usual_count):
    """Shares FTFS_FAULTS among the events, as (event, seeds that have the same volume)."""
    first = int(os.environ.get("FTFS_SEED", 0))
    count = -(-int(os.environ.get("FTFS_FAULTS", usual_count)) // len(events))
    return [(event, list(seeds)) for event in events
            for _, seeds in itertools.groupby(range(first, first + count), volume_number)]


def tally(outcomes):
    """A Markdown table, with a row for each kind of fault and one for all."""
    kinds = sorted({outcome.kind for outcome in outcomes})
    groups = {kind: [outcome for outcome in outcomes if outcome.kind == kind] for kind in kinds}
    rows = [{"fault": name, **_totals(group)}
            for name, group in {**groups, "all": outcomes}.items()]
    widths = {title: max(len(title), *(len(str(row[title])) for row in rows)) for title in rows[0]}
    heading = [{title: title for title in widths}, {title: "-" * widths[title] for title in widths}]
    return "\n".join(
        "| " + " | ".join(f"{row[title]:{width}}" for title, width in widths.items()) + " |"
        for row in heading + rows)


def _totals(outcomes):
    def count(test):
        return len([outcome for outcome in outcomes if test(outcome)])

    files = sum(outcome.file_count for outcome in outcomes)
    return {
        "faults": len(outcomes),
        "files": files,
        "ftck kept": files - sum(len(outcome.lost) for outcome in outcomes),
        "rival kept": files - sum(len(outcome.rival_lost) for outcome in outcomes),
        "more": count(lambda outcome: len(outcome.lost) < len(outcome.rival_lost)),
        "same": count(lambda outcome: len(outcome.lost) == len(outcome.rival_lost)),
        **{name: count(lambda outcome: name in outcome.complaints) for name in COMPLAINTS},
        "failed": count(lambda outcome: outcome.complaints)}
