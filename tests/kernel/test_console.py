"""The serial line, the keyboard and the screen."""

import time

from support.disks import extract
from support.qemu import PROMPT, Machine

KEY_NAMES = {" ": "spc", ">": "shift-dot", ".": "dot", "\n": "ret"}


def keys_for(text):
    return [KEY_NAMES.get(c, f"shift-{c.lower()}" if c.isupper() else c) for c in text]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_keyboard_and_screen(disk):
    with Machine(disk, iso=True) as machine:
        machine.press(*keys_for("echo Hllo > a.txtx"), "backspace", *["left"] * 11, "e", "ret")
        machine.expect(PROMPT)
        machine.press("up", "home", *["delete"] * 10, *keys_for("cat"), "end", "ctrl-c")
        machine.expect(r"\^C\r\n" + PROMPT)
        machine.press(*keys_for("cat a.txt\n"))
        machine.expect(r"Hello\r\n" + PROMPT)
        machine.run("echo é░ 文 " + "x" * 100)
        expected = ["ftfs:/$ echo Hello > a.txt", "ftfs:/$ cat > a.txt^C", "ftfs:/$ cat a.txt",
                    "Hello", "ftfs:/$ echo é░ ■  " + "x" * 61, "x" * 39, "é░ ■  " + "x" * 74,
                    "x" * 26, "ftfs:/$ echo $?", "0", "ftfs:/$"]
        wait_until(lambda: machine.screen()[-2:] == expected[-2:])
        assert machine.screen()[-len(expected):] == expected
    assert extract(disk)["a.txt"] == b"Hello\n"


def test_typing_echoes_only_what_is_typed():
    with Machine() as machine:
        for character in "echo é":
            machine.send(character)
            assert machine.expect(character) == character


def test_a_long_paste_loses_nothing(disk):
    lines = [f"{number} " + "abcdé" * 40 for number in range(100)]
    text = "".join(line + "\n" for line in lines)
    with Machine(disk) as machine:
        # The first command keeps the kernel busy while the queue fills.
        machine.send("subject pause_briefly\r\ncat > pasted\r\n" + text.replace("\n", "\r\n"))
        machine.send("\x04")
        machine.poweroff()
    assert extract(disk)["pasted"] == text.encode()


def test_a_program_reads_lines_that_can_be_corrected(disk):
    with Machine(disk) as machine:
        machine.start("subject copy_lines")
        machine.send("wrong\x15caféé\x7f\n")
        machine.expect("<café>")
        machine.send("no newline\x04\x04")
        assert machine.finish() == ("\nno newline<no newline>\n", 0)


def test_the_idle_prompt_halts_the_processor():
    with Machine() as machine:
        wait_until(lambda: "HLT=1" in machine.monitor("human-monitor-command",
                                                      **{"command-line": "info registers"}))


def test_clear_empties_the_screen_and_help_fits_on_it(disk):
    with Machine(disk) as machine:
        machine.send("clear\r")
        wait_until(lambda: [row for row in machine.screen() if row] == ["ftfs:/$"])
        machine.send("help\r")
        wait_until(lambda: "ftfs:/$" in machine.screen()[1:])
        assert machine.screen()[0] == "ftfs:/$ help"
        assert {"poweroff", "hello", "wc"} <= set(" ".join(machine.screen()).split())
