"""What `make size` rests on, tried on small programs: the count of the stack, and the rules."""

import pytest

from scripts.size import objects, rules
from scripts.size.pointers import Unbounded, pointers_of_each_format
from scripts.size.stack import heaviest_chain
from scripts.size.syntax import Program

HEADER = "struct ft_device { int (*read)(void); };\n"
START = """#include "ftfs.h"
#define FRAME(size) volatile char bytes[size]; bytes[0] = 0
struct operations;
typedef int step(const struct operations *operations);
struct operations { step *find, *follow; };
"""


def deepest(folder, text):
    source, header = folder / "ftfs.c", folder / "ftfs.h"
    header.write_text(HEADER)
    source.write_text(START + text)
    compiled = objects.compile_object(source, folder / "ftfs.o", "i386 gcc", "-O0", "-w")
    return heaviest_chain(compiled, pointers_of_each_format(Program(source, header)), {"ft_call"})


def names(chain):
    return [name for name, _ in chain.frames]


@pytest.mark.parametrize("fat_size, path, least", [
    (2000, ["ft_call", "bitmap", "links"], 3000),
    (4000, ["ft_call", "scan", "table"], 4000),
])
def test_the_tables_count_one_format_at_a_time(tmp_path, fat_size, path, least):
    chain = deepest(tmp_path, f"""
        static int table(const struct operations *o) {{ FRAME({fat_size}); return 0; }}
        static int links(const struct operations *o) {{ FRAME(1000); return 0; }}
        static int scan(const struct operations *o) {{ return o->follow(o); }}
        static int bitmap(const struct operations *o) {{ FRAME(2000); return o->follow(o); }}
        const struct operations fat_operations = {{scan, table}};
        const struct operations exfat_operations = {{.find = bitmap, .follow = links}};
        int ft_call(const struct operations *o) {{ return o->find(o); }}""")
    assert names(chain) == path and least < chain.size < least + 200


def test_a_function_that_is_passed_counts_for_its_own_caller(tmp_path):
    chain = deepest(tmp_path, """
        static int light(const struct operations *o) { return 0; }
        static int heavy(const struct operations *o) { FRAME(1000); return 0; }
        static int walk(step *visit) { return visit(0); }
        int ft_other(void) { return walk(heavy); }
        int ft_call(struct ft_device *device) { return device->read() + walk(light); }""")
    assert names(chain) == ["ft_call", "walk", "light"]


@pytest.mark.parametrize("text, complaint", [
    ("int ft_call(int n) { return n ? ft_call(n - 1) : 0; }", "recursion: ft_call > ft_call"),
    ("""int ft_call(const struct operations *o) { return o->find(o); }
        const struct operations fat_operations = {ft_call};""", "recursion: ft_call > ft_call"),
    ("int ft_call(int n) { FRAME(n); return 0; }", "ft_call has a frame of any size"),
    ("int ft_call(const struct operations *o) { return o->find(o); }", "what the call at"),
    ("int other(void); int ft_call(void) { return other(); }", "the frame of other is not known"),
    ("long ft_call(void) { return (long)ft_call; }", "which call reaches ft_call"),
])
def test_a_stack_without_a_bound_is_refused(tmp_path, text, complaint):
    with pytest.raises(Unbounded, match=complaint):
        deepest(tmp_path, text)


@pytest.mark.parametrize("pattern, allowed, forbidden", [
    (rules.INLINING_HINT, "static inline int f(void);", "__attribute__((noinline)) int f(void);"),
    (rules.UPPER_LAYER_WORD, "struct block *blocks;", "struct ft_node *owner;"),
    (rules.RAW_SLOT_USE, "count = entry->slot_count;", "bytes = slot_edit(tree, position);"),
    (rules.RAW_SLOT_USE, "bool reuses_slots;", "uint8_t old_slot[SLOT_SIZE];"),
])
def test_a_rule_names_the_line_that_breaks_it(tmp_path, pattern, allowed, forbidden):
    (tmp_path / "file.c").write_text(f"{allowed}\n{forbidden}\n")
    assert list(rules.lines_with(pattern, tmp_path)) == [f"{tmp_path}/file.c:2"]


def test_a_file_that_takes_a_16_bit_int_is_noticed(tmp_path):
    (tmp_path / "file.c").write_text("int number;\n")
    assert not rules.refuses_a_16_bit_int(tmp_path / "file.c")
