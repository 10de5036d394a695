"""What a program can do with the console, and what it is told about the calls that are missing."""

import pytest

from support.qemu import Machine


@pytest.fixture(scope="module")
def machine(new_disk):
    with Machine(new_disk()) as shared:
        yield shared


def test_raw_mode_gives_each_byte_as_it_is_and_without_echo(machine):
    machine.start("subject show_keys")
    machine.expect("raw\n")
    for key in "a\r\n\x03\x04\x7f":
        machine.send(key)
        assert machine.expect(";") == f"{ord(key)};"
    machine.press("ret")
    assert machine.expect(";") == "13;"
    machine.send("q")
    assert machine.finish() == ("", 0)


@pytest.mark.parametrize("key, status", [("q", 0), ("!", 134)])
def test_the_console_is_restored_however_the_program_ends(machine, key, status):
    machine.start("subject show_keys")
    machine.expect("raw\n")
    machine.send(key)
    assert machine.finish().status == status
    machine.start("subject copy_lines")
    machine.send("ax\x7fb\r")
    assert machine.expect("<ab>\r\n") == "ax\b \bb\n<ab>\n"
    machine.send("\x04")
    assert machine.finish() == ("", 0)


def test_poll_waits_for_a_whole_line(machine):
    machine.start("subject await_input")
    machine.send("one")
    machine.expect("one")
    machine.send(" two\r")
    assert machine.finish() == (" two\n8 bytes\n", 0)


def test_ctrl_c_ends_a_poll(machine):
    machine.start("subject await_input")
    machine.send("half")
    machine.expect("half")
    machine.send("\x03")
    assert machine.finish().status == 130


def test_an_alarm_ends_the_program(machine):
    assert machine.run("subject await_alarm") == ("subject: ended by signal 14\n", 142)


def test_a_missing_call_is_named_once(machine):
    assert machine.check("subject fork_twice") == (
        "subject: this kernel has no system call 120: "
        "it runs one program, without fork, exec or pipes\n")
