"""docs/tour.md shows what its commands really print. A line of "..." stands for any lines."""

import re
import shlex

import pytest

from support import ROOT
from support.disks import assert_clean
from support.shells import PLATFORMS, open_shell, tool

TOUR = (ROOT / "docs/tour.md").read_text()
PROMPT = "ftfs:/$ "


def steps():
    for block in re.findall(r"^```\n(.*?)^```$", TOUR, re.MULTILINE | re.DOTALL):
        assert block.startswith(PROMPT)
        for step in block.split(PROMPT)[1:]:
            yield step.split("\n", 1)


def pattern_for(shown):
    return "".join(r"(?:.*\n)+" if line == "...\n" else re.escape(line)
                   for line in shown.splitlines(keepends=True))


@pytest.mark.parametrize("platform", PLATFORMS)
def test_each_command_prints_what_the_tour_shows(platform, tmp_path):
    tool("ftformat", *shlex.split(re.search(r"bin/ftformat (.*)", TOUR)[1]), cwd=tmp_path)
    host_options = re.search(r"bin/ftsh (.*) tour.img", TOUR)[1].split()
    options = {"arguments": host_options} if platform == "host" else {"options": ""}
    assert len(list(steps())) == TOUR.count(PROMPT) > 0
    with open_shell(platform, tmp_path / "tour.img", **options) as shell:
        assert platform == "host" or "docs/tour.md" in shell.boot_log
        for command, shown in steps():
            output = shell.run(command)
            assert re.fullmatch(pattern_for(shown), output), f"{command}\n{output}"
    assert_clean(tmp_path / "tour.img")
