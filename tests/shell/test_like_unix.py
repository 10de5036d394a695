"""The line and the commands, with sh and coreutils as the judges. Each case runs on the same tree
on the host and on a disk, and must give the same output, success or failure, and tree."""

import os
import shutil

import pytest

from support import run
from support.disks import MIB, assert_clean, extract, fill, mkfs, read_tree, write_tree
from support.shells import ftsh

TREE = {
    "a.txt": b"alpha\n", "b.txt": b"beta\n", "two words.md": b"no newline", ".hidden": b"h",
    "docs/deep/bytes.bin": bytes(range(256)) + bytes(100) + b"end", "docs/a.txt": b"inner\n",
    "docs/中文.txt": "你好\n".encode(), "empty": None, "zero": b"",
}

LINES = [
    r"""echo 'a  b' "c  d" e\ f '' "" x'y'"z" '\n' "\"\\\$\a" \; '#' a#b # comment""",
    r"""cat nope; echo $? "$?" '$?' \$? x$?y; echo $?""",
    "cat nope && echo no || echo yes; echo a || echo b && echo c;",
    r"""echo *.txt; echo ?.txt '*'.txt "*.txt" \*.txt; echo *; echo .h*; echo *.none; echo */""",
    "echo */*.txt d*/*/* docs/??.txt */deep/bytes.bin */nope docs/../*.md *o*o* t*' 'w*",
    "echo one > f; echo two >> f; cat < f; > g; echo x>h; >i echo y; cat f > a.txt",
    "cat nope 2> /dev/null/x; cat a.txt 2>&1 > f; echo e >&2; echo z 1>g",
    "echo lost > docs; echo $? > nope/f", "cat < nope", "cat a.txt >> a.txt", "nope",
    "echo 'one\ntwo' \\\n three &&\n echo four\n\n# comment\necho five; exit 3; echo no",
    r"echo -n a; echo -e 'b\tc\x41\0101\q\\' -n; echo -x --; echo -ne 'cut\c' off; echo -",
    "ls; ls -a; ls -1 docs", "ls docs a.txt empty zero", "ls nope a.txt", "ls -d docs empty",
    "ls docs -a -- a.txt", "ls a.txt/", "cd docs/deep; ls ..; cd ..; cat a.txt; cd ../a.txt",
    "cat a.txt zero two* docs/中文.txt - < b.txt", "cat docs a.txt",
    "touch new a.txt docs", "touch nope/new", "touch -- -x; rm ./-x",
    "mkdir x x/y", "mkdir docs", "mkdir x/y", "mkdir -p x//y/z/ docs docs/../w", "mkdir -p a.txt",
    "mkdir -p a.txt/x", "rmdir empty/", "rmdir docs", "rmdir a.txt", "rmdir empty/.",
    "rm a.txt nope b.txt", "rm docs", "rm -f nope a.txt/x; rm -f", "rm -r docs/ a.txt", "rm",
    "rm -rf docs/. docs/deep/..", "rm -r *",
    "cp a.txt c; cp b.txt docs; cp zero b.txt", "cp *.txt empty/", "cp a.txt b.txt zero",
    "cp a.txt ./a.txt", "cp a.txt .", "cp docs x", "cp nope x", "cp a.txt nope/x", "cp a.txt x/",
    "cp -R docs x; cp -r docs x; cp -R docs x", "cp -R docs/. empty", "cp -R docs/ empty/",
    "cp -R docs a.txt", "cp -R docs .", "cp a.txt docs/a.txt empty",
    "mkdir empty/a.txt; cp a.txt empty",
    "mv a.txt c; mv c b.txt; mv b.txt docs", "mv docs empty", "mv docs x/", "mv docs a.txt",
    "mv a.txt a.txt", "mv docs docs/deep", "mv docs docs", "mv nope x", "mv *.txt docs/deep",
    "mv a.txt docs/a.txt empty", "mkdir -p empty/docs/x; mv docs empty",
    "truncate -s 3 a.txt new; truncate --size=2K b.txt; truncate -s+5 zero; truncate -s -99 t*",
    "truncate -s 1KB zero; truncate -s -1 zero", "truncate -s x a.txt", "truncate a.txt",
    "truncate -s 0 docs",
    "md5 *.txt zero docs/deep/*; md5 < a.txt", "md5 docs nope a.txt",
    "hexdump -C docs/deep/*; hexdump -C zero; hexdump -C a.txt b.txt t*; hexdump -C < a.txt",
    "hexdump -Cv -s 250 -n 70 docs/deep/*",
    "tree; tree -a docs", "du -sa",
    "ls -R; ls -RaF docs/ a.txt empty; ls -Rr; ls -AF; ls -dF docs zero; ls -Rd", "ls -R nope docs",
    "ls -S *.txt t* zero; ls -Srh *.txt t* zero; ls -r docs empty",
    "tree -L 1; tree -aL 2; tree -d; tree -dL 1 docs; tree -F docs", "tree -L 0", "tree -L x",
    "rm -v a.txt nope; rm -rfv docs/deep nope empty", "mkdir -v x; mkdir -pv x/y//z docs w/",
    "cp -av docs/deep x; cp -av docs/deep x; cp -av docs/deep x",
    "cp -fv a.txt b.txt; cp -v *.txt empty",
    "cp -nv a.txt b.txt; cp -nv a.txt c; cp -n b.txt docs/a.txt; cp -n a.txt docs/a.txt empty",
    "cp -f a.txt a.txt", "cp -f a.txt nope/x", "cp a.txt empty; cp -Rn docs/. empty",
    "mv -f a.txt b.txt; mv -fv b.txt docs; mv -v docs x", "mv -nv a.txt b.txt; mv -nv a.txt c",
]


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    return fill(mkfs(tmp_path_factory.mktemp("template") / "disk.img", MIB, "-F 12"), TREE)


@pytest.mark.parametrize("line", LINES)
def test_a_line_does_what_it_does_on_unix(template, tmp_path, line):
    folder = tmp_path / "tree"
    write_tree(folder, TREE)
    unix = run("bash", "-c", line.replace("md5", "md5sum"), cwd=folder, status=None)
    image = shutil.copy(template, tmp_path)
    ours = ftsh(image, line, status=None)

    assert ours.stdout == unix.stdout.replace("\xa0", " ")
    assert ours.returncode == unix.returncode or (ours.returncode, unix.returncode) == (2, 1)
    assert bool(ours.stderr) == bool(unix.stderr)
    assert extract(image) == read_tree(folder)
    assert_clean(image)


def test_md5_is_right_at_each_length_around_its_block_and_buffer_sizes(image, tmp_path):
    sizes = [*range(54, 66), 119, 120, 128, 131071, 131072, 131073]
    tree = {f"{size:06}": os.urandom(size) for size in sizes}
    write_tree(tmp_path / "tree", tree)
    expected = run("md5sum", *tree, cwd=tmp_path / "tree").stdout
    assert ftsh(fill(image, tree), "md5 *").stdout == expected
