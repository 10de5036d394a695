"""Plays the whole contest of test_against_fsck.py and prints its totals, or plays one case.

    PYTHONPATH=tests /usr/bin/python3 -m disks.contest_main [--format exfat]
    PYTHONPATH=tests /usr/bin/python3 -m disks.contest_main --case fat16-s1 17 --image damaged.img

FTFS_FAULTS and FTFS_SEED apply as in the test. The status is 1 if ftck failed a case.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from disks import contest_exfat, contest_fat
from disks.contest import Arena, batches, tally

CONTESTS = {"fat": contest_fat, "exfat": contest_exfat}


def play_all(contest, folder, tools):
    outcomes = []
    for event, seeds in batches(contest.EVENTS, contest.FAULT_COUNT):
        arena = Arena(event, seeds[0], folder)
        for seed in seeds:
            outcomes.append(arena.play(seed, tools))
            if outcomes[-1].complaints:
                print(outcomes[-1].headline(), flush=True)
    print(tally(outcomes))
    return outcomes


def play_one(event, seed, folder, tools, image):
    arena = Arena(event, seed, folder)
    if image:
        arena.damage(seed)[0].write(image)
    outcome = arena.play(seed, tools)
    print(outcome.report())
    return [outcome]


def main():
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--format", choices=CONTESTS, default="fat")
    parser.add_argument("--case", nargs=2, metavar=("KIND", "SEED"), help="play only this case")
    parser.add_argument("--image", type=Path, help="save the case's image, before any command")
    parser.add_argument("--tools", type=Path, help="take ftck from this folder in every case")
    options = parser.parse_args()
    events = {event.name: event for contest in CONTESTS.values() for event in contest.EVENTS}
    if options.case and (options.case[0] not in events or not options.case[1].isdecimal()):
        parser.error(f"--case needs one of {', '.join(events)}, and a number")
    if options.image and not options.case:
        parser.error("--image needs --case")
    with tempfile.TemporaryDirectory() as folder:
        if options.case:
            name, seed = options.case
            outcomes = play_one(events[name], int(seed), Path(folder), options.tools, options.image)
        else:
            outcomes = play_all(CONTESTS[options.format], Path(folder), options.tools)
    return 1 if any(outcome.complaints for outcome in outcomes) else 0


if __name__ == "__main__":
    sys.exit(main())
