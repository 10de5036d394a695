/* Advice for a name from Unix or DOS that is neither a command nor a program here.
 *
 * The name is not run as an alias, because its options and its output would be the wrong ones.
 */
#include <string.h>

#include "language/language.h"
#include "text/unicode.h"

static const struct hint {
    const char *names; /* with a space between them */
    const char *command, *options;
} hints[] = {
    {"dir", "ls", ""},
    {"ll vdir", "ls", " -l"},
    {"chdir cd..", "cd", ""},
    {"type more less", "cat", ""},
    {"xxd od hd", "hexdump", ""},
    {"md5sum sha1sum sha256sum cksum", "md5", ""},
    {"vi vim nano pico emacs edit edlin notepad", "ed", ""},
    {"printf", "echo", " -e"},
    {"chmod chattr lsattr fatattr", "attrib", ""},
    {"copy", "cp", ""},
    {"xcopy robocopy rsync", "cp", " -R"},
    {"move ren rename", "mv", ""},
    {"del erase unlink", "rm", ""},
    {"deltree", "rm", " -r"},
    {"md", "mkdir", ""},
    {"rd", "rmdir", ""},
    {"lsblk blkid fdisk parted diskpart", "disks", ""},
    {"unmount eject", "umount", ""},
    {"mkfs mkfs.fat mkfs.vfat mkfs.msdos mkdosfs", "format", ""},
    {"mkfs.exfat", "format", " -F exfat"},
    {"vol fatlabel", "label", ""},
    {"fsck fsck.fat fsck.vfat fsck.exfat dosfsck chkdsk scandisk", "ftck", ""},
    {"filefrag", "map", ""},
    {"man info ?", "help", ""},
    {"sh bash call .", "source", ""},
    {"cls reset", "clear", ""},
    {"quit logout", "exit", ""},
    {"halt shutdown reboot", "poweroff", ""},
};

static const char busybox_names[] = "awk cmp cut dd diff grep head sed sort strings tail uniq";

/* In any case, as DOS takes them. */
static bool is_among(const char *names, const char *name)
{
    while (*names) {
        const char *end = names + strcspn(names, " ");
        if (unicode_skip_prefix(names, name) == end)
            return true;
        names = end + (*end == ' ');
    }
    return false;
}

static void add_advice(const struct shell *shell, const char *name, struct text *message)
{
    for (const struct hint *hint = hints; hint < hints + COUNT_OF(hints); hint++) {
        if (is_among(hint->names, name) && shell_find_command(shell, hint->command)) {
            text_add(message, "; try '");
            text_add(message, hint->command);
            text_add(message, hint->options);
            text_add(message, "'");
            return;
        }
    }
    if (shell->platform->run_program && is_among(busybox_names, name))
        text_add(message, "; busybox has it: see docs/commands.md");
}

int shell_refuse_name(struct shell *shell, const char *name, const char *words)
{
    struct text message = {0};
    text_add(&message, words);
    add_advice(shell, name, &message);
    shell_complain(shell, name, message.failed ? words : message.bytes);
    text_free(&message);
    return 1;
}
