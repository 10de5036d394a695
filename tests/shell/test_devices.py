"""/dev/null and its kin, in the kernel and in ftsh."""


def test_null_swallows_and_is_empty(shell):
    assert shell.run("echo a > /dev/null; cat nope 2>> /dev/null", status=1) == ""
    assert shell.run("echo a > f; cp f /dev/null; cp /dev/null f; cat f - < /dev/null") == ""
    assert shell.run("ls") == "f\n"


def test_zero_gives_zeros_and_urandom_does_not_repeat(shell):
    assert shell.run("hexdump -C -n 4 < /dev/zero").startswith("00000000  00 00 00 00 ")
    assert len({shell.run("hexdump -C -n 16 /dev/urandom") for _ in range(3)}) == 3


def test_a_real_dev_stays_reachable(shell):
    shell.run("mkdir /dev; echo kept > /dev/file; echo lost > /dev/null")
    assert shell.run("ls /dev; cat /dev/file") == "file\nkept\n"
    shell.run("echo real > /dev/./null; echo lost > /dev/null; cp -R /dev /copy")
    assert shell.run("cat /dev/null /copy/null") == "real\n"


def test_tty_is_the_terminal_whatever_is_redirected(shell):
    assert shell.run("echo seen > /dev/null > /dev/tty") == "seen\n"
