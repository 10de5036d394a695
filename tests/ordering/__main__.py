"""`make test-ordering`: disables each point of points.py in turn, and expects harm.

Each core gets a temporary copy of the sources, built without sanitizers. Arguments pick the points
whose file or function has one of them in its name.
"""

import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from ordering.points import NOT_ATOMIC, ORDERING_CALLS, OTHER_CALLS, POINTS
from ordering.sources import locate, mismatches
from support import ROOT, run

COPIED = "fs", "include", "mk", "tests/crash", "tests/module"
PROGRAMS = "directed_cuts", "rename_cuts", "prepared_cuts", "exfat_cuts"
HARM = re.compile(r"^guarantee \d is broken.*", re.M)  # as tests/crash/judge/trial.c reports it
CORE_COUNT = len(os.sched_getaffinity(0))


class Failure(Exception):
    """Something other than harm went wrong."""


class Copy:
    """A copy of the sources. A case is named PROGRAM/CASE."""

    def __init__(self, folder):
        self.folder = folder

    def build(self, programs, job_count=1):
        # No -Werror: a disabled point may leave a variable or a function unused.
        result = run("make", "-s", f"-j{job_count}", "--assume-old=need-module-tests",
                     "BUILD=build", "SANITIZERS=", "WARNINGS=-std=c11",
                     *(f"build/tests/crash/{program}" for program in programs),
                     cwd=self.folder, env={**os.environ, "MAKEFLAGS": ""}, status=None, timeout=600)
        if result.returncode:
            raise Failure(f"it does not compile:\n{result.stderr[-2000:]}")

    def cases(self):
        return [f"{program}/{name}" for program in PROGRAMS for name in
                run(self.folder / "build/tests/crash" / program, "--list").stdout.split()]

    def harm_in(self, case):
        """Returns the judge's line about the first harm, or None if the case passes."""
        program, name = case.split("/", 1)
        self.build([program])
        try:
            result = run(self.folder / "build/tests/crash" / program, name, status=None)
        except subprocess.TimeoutExpired:
            raise Failure(f"{case} does not end") from None
        if result.returncode == 0:
            return None
        harm = HARM.search(result.stderr)
        if not harm:
            raise Failure(f"{case} fails, but not by harm:\n{result.stderr[-2000:]}")
        return harm[0]

    def expect_no_harm(self, case):
        harm = self.harm_in(case)
        if harm:
            raise Failure(f"{case} finds harm in the unchanged module: {harm}")

    @contextmanager
    def without(self, point):
        path = self.folder / point.file
        source = path.read_text()
        start, end = locate(self.folder, point)
        path.write_text(f'#include "{ROOT}/tests/ordering/unflushed.h"\n'
                        + source[:start] + point.replacement + source[end:])
        try:
            yield
        finally:
            path.write_text(source)

    def first_harm(self, cases):
        for case in cases:
            harm = self.harm_in(case)
            if harm:
                return case, harm
        raise Failure("no case finds harm: write one that does, or remove the point from fs/")

    def expect_harm(self, point):
        """Tries the point's own case, and then the others. Returns what was found."""
        with self.without(point):
            case, harm = self.first_harm(sorted(self.cases(), key=lambda case: case != point.case))
        if case == point.case:
            return harm
        self.expect_no_harm(case)
        return f"{harm}\n      its own case found nothing; in points.py, name {case}"


def make_copies(folder):
    first = Copy(folder / "0")
    for path in COPIED:
        shutil.copytree(ROOT / path, first.folder / path)
    shutil.copy(ROOT / "Makefile", first.folder)
    first.build(PROGRAMS, CORE_COUNT)
    return [first, *(Copy(shutil.copytree(first.folder, folder / str(number)))
                     for number in range(1, CORE_COUNT))]


def try_each(copies, check, subjects):
    """Calls `check(copy, subject)` side by side. Yields each subject, its success and its text."""
    idle = queue.SimpleQueue()
    for copy in copies:
        idle.put(copy)

    def attempt(subject):
        copy = idle.get()
        try:
            return subject, True, check(copy, subject)
        except Failure as failure:
            return subject, False, str(failure)
        finally:
            idle.put(copy)

    with ThreadPoolExecutor(len(copies)) as pool:
        yield from pool.map(attempt, subjects)


def stop_if_any(problems):
    if problems:
        sys.exit("\n".join([*problems, "The tables are in tests/ordering/points.py."]))


def count_unproven(copies, points):
    cases = sorted({point.case for point in points})
    known = copies[0].cases()
    stop_if_any([f"there is no case {case}" for case in cases if case not in known])
    stop_if_any([text for _, passes, text in try_each(copies, Copy.expect_no_harm, cases)
                 if not passes])
    print(f"The unchanged module passes {len(cases)} cases.", flush=True)

    count = 0
    for point, is_proven, text in try_each(copies, Copy.expect_harm, points):
        print(f"{'ok  ' if is_proven else 'FAIL'}  {point.file}, {point.function}: {point.text}\n"
              f"      {text}", flush=True)
        count += not is_proven
    return count


def main(words):
    stop_if_any(list(mismatches(ROOT, POINTS + OTHER_CALLS, NOT_ATOMIC, ORDERING_CALLS)))
    points = [point for point in POINTS
              if not words or any(word in point.file or word in point.function for word in words)]
    if not points:
        sys.exit(f"no point has {' or '.join(words)} in its file or function")
    with tempfile.TemporaryDirectory(prefix="ftfs-ordering-") as folder:
        try:
            unproven_count = count_unproven(make_copies(Path(folder)), points)
        except Failure as failure:
            sys.exit(f"the unchanged module: {failure}")
    print(f"{len(points) - unproven_count} of {len(points)} ordering points are shown to be needed")
    sys.exit(1 if unproven_count else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
