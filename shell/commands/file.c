/* file: tells a file's kind from its first bytes, in the words of file(1). */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"
#include "text/unicode.h"

#define SAMPLE_SIZE 65536
#define HEADER_SIZE 32 /* all that is read of a header; zeros stand in for what a file lacks */

static unsigned field16(const uint8_t *bytes, bool is_big_endian)
{
    return bytes[!is_big_endian] << 8 | bytes[is_big_endian];
}

static void describe_pdf(struct shell *shell, const uint8_t *header)
{
    const char *version = (const char *)header + strlen("%PDF-");
    size_t length = strspn(version, "0123456789.");
    if (length)
        shell_print(shell, ", version %.*s", length < 3 ? (int)length : 3, version);
}

static void describe_png(struct shell *shell, const uint8_t *header)
{
    enum { CHUNK_TYPE = 12, WIDTH = 16, HEIGHT = 20 };
    if (memcmp(header + CHUNK_TYPE, "IHDR", 4) == 0)
        shell_print(shell, ", %u x %u",
                    field16(header + WIDTH, true) << 16 | field16(header + WIDTH + 2, true),
                    field16(header + HEIGHT, true) << 16 | field16(header + HEIGHT + 2, true));
}

static void describe_gif(struct shell *shell, const uint8_t *header)
{
    enum { VERSION = 3, WIDTH = 6, HEIGHT = 8 };
    shell_print(shell, ", version %.3s, %u x %u", (const char *)header + VERSION,
                field16(header + WIDTH, false), field16(header + HEIGHT, false));
}

static void describe_elf(struct shell *shell, const uint8_t *header)
{
    enum { EI_CLASS = 4, EI_DATA = 5, E_TYPE = 16, E_MACHINE = 18 };
    static const char *const types[] = {"file", "relocatable", "executable", "shared object",
                                        "core file"};
    static const struct {
        unsigned number;
        const char *name;
    } machines[] = {
        {3, "Intel 80386"}, {40, "ARM"}, {62, "x86-64"}, {183, "ARM aarch64"}, {243, "UCB RISC-V"},
    };

    bool is_big_endian = header[EI_DATA] == 2;
    unsigned type = field16(header + E_TYPE, is_big_endian);
    shell_print(shell, " %s-bit %s %s", header[EI_CLASS] == 2 ? "64" : "32",
                is_big_endian ? "MSB" : "LSB", types[type < COUNT_OF(types) ? type : 0]);
    for (size_t index = 0; index < COUNT_OF(machines); index++)
        if (machines[index].number == field16(header + E_MACHINE, is_big_endian))
            shell_print(shell, ", %s", machines[index].name);
}

static const struct {
    const char *magic;
    const char *kind;
    void (*describe)(struct shell *shell, const uint8_t *header);
} signatures[] = {
    {"%PDF-", "PDF document", describe_pdf},
    {"\x89PNG\r\n\x1A\n", "PNG image data", describe_png},
    {"\xFF\xD8\xFF", "JPEG image data", NULL},
    {"GIF87a", "GIF image data", describe_gif},
    {"GIF89a", "GIF image data", describe_gif},
    {"PK\3\4", "Zip archive data", NULL},
    {"PK\5\6", "Zip archive data (empty)", NULL},
    {"\x1F\x8B", "gzip compressed data", NULL},
    {"\177ELF", "ELF", describe_elf},
    {"\xFF\xFE", "Unicode text, UTF-16, little-endian text", NULL},
    {"\xFE\xFF", "Unicode text, UTF-16, big-endian text", NULL},
};

/* The kind of text in the sample, or NULL if it is none. If the sample is only the start of the
 * file, its last character may be cut short. */
static const char *text_encoding(const char *sample, size_t size)
{
    bool is_ascii = true, is_utf8 = true, is_latin = true;
    for (size_t index = 0; index < size; index++) {
        uint8_t byte = (uint8_t)sample[index];
        if (!byte || byte == 0x7F || (byte < ' ' && !strchr("\a\b\t\n\v\f\r\032\033", byte)))
            return NULL;
        is_ascii &= byte < 0x80;
        is_latin &= byte < 0x80 || byte >= 0xA0;
    }
    const char *end = sample + size - (size == SAMPLE_SIZE ? UNICODE_BYTES_MAX : 0);
    for (const char *next = sample; next < end;)
        is_utf8 &= unicode_next(&next) < UNICODE_INVALID;

    if (is_ascii)
        return "ASCII text";
    if (is_utf8 && string_starts_with(sample, UNICODE_MARK))
        return "Unicode text, UTF-8 (with BOM) text";
    if (is_utf8)
        return "Unicode text, UTF-8 text";
    return is_latin ? "ISO-8859 text" : "Non-ISO extended-ASCII text";
}

static void describe(struct shell *shell, const char *sample, size_t size)
{
    for (size_t index = 0; index < COUNT_OF(signatures); index++) {
        if (!string_starts_with(sample, signatures[index].magic))
            continue;
        shell_print(shell, "%s", signatures[index].kind);
        if (signatures[index].describe)
            signatures[index].describe(shell, (const uint8_t *)sample);
        return;
    }
    const char *encoding = size ? text_encoding(sample, size) : "empty";
    shell_print(shell, "%s", encoding ? encoding : "data");
    if (encoding && strstr(sample, "\r\n"))
        shell_print(shell, ", with CRLF line terminators");
}

static int identify(struct shell *shell, const char *path, int descriptor)
{
    char *sample = (char *)shell->buffer;
    size_t size = 0;
    ptrdiff_t count = 0;
    while (size < SAMPLE_SIZE &&
           (count = file_read(shell, descriptor, sample + size, SAMPLE_SIZE - size)) > 0)
        size += (size_t)count;
    if (count < 0 && count != -FT_EISDIR)
        return (int)count;
    memset(sample + size, 0, HEADER_SIZE);

    shell_print_name(shell, path);
    shell_print(shell, ": ");
    if (count == -FT_EISDIR)
        shell_print(shell, "directory");
    else
        describe(shell, sample, size);
    shell_print(shell, "\n");
    return 0;
}

static int identify_path(struct shell *shell, const char *path)
{
    return with_input(shell, path, identify);
}

static int run_file(struct shell *shell, int argc, char **argv)
{
    return for_each_operand(shell, argc, argv, NULL, identify_path);
}

const struct shell_command file_command = {
    .name = "file",
    .usage = "FILE...",
    .summary = "tell what kind of file it is, by its content",
    .run = run_file,
};
