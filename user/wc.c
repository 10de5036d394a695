/* Counts lines, words and bytes, with stdio and getopt. */
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define USAGE        "usage: wc [-l] [-w] [-c] [FILE]...\ncount lines (-l), words (-w) and bytes (-c)\n"
#define STATUS_USAGE 2

enum { LINES, WORDS, BYTES, KIND_COUNT };

static bool is_wanted[KIND_COUNT];
static unsigned long long totals[KIND_COUNT];

static int fail(const char *name)
{
    fprintf(stderr, "wc: %s: %s\n", name, strerror(errno));
    return 1;
}

static int finish(int status)
{
    return fflush(stdout) == 0 && !ferror(stdout) ? status : fail("standard output");
}

static void print_counts(const unsigned long long counts[KIND_COUNT], const char *name)
{
    bool wants_all = !is_wanted[LINES] && !is_wanted[WORDS] && !is_wanted[BYTES];
    const char *separator = "";
    for (int kind = 0; kind < KIND_COUNT; kind++) {
        if (wants_all || is_wanted[kind]) {
            printf("%s%7llu", separator, counts[kind]);
            separator = " ";
        }
    }
    printf("%s%s\n", *name ? " " : "", name);
}

static int count(FILE *file, const char *name)
{
    unsigned long long counts[KIND_COUNT] = {0};
    bool in_word = false;
    for (int byte; (byte = getc(file)) != EOF; counts[BYTES]++) {
        counts[LINES] += byte == '\n';
        counts[WORDS] += !in_word && !isspace(byte);
        in_word = !isspace(byte);
    }
    if (ferror(file))
        return fail(*name ? name : "standard input");
    print_counts(counts, name);
    for (int kind = 0; kind < KIND_COUNT; kind++)
        totals[kind] += counts[kind];
    return 0;
}

static int count_path(const char *path)
{
    if (strcmp(path, "-") == 0)
        return count(stdin, path);
    FILE *file = fopen(path, "r");
    if (!file)
        return fail(path);
    int status = count(file, path);
    fclose(file);
    return status;
}

int main(int argc, char **argv)
{
    static const struct option long_options[] = {{"help", no_argument, NULL, 'h'}, {0}};
    for (int option; (option = getopt_long(argc, argv, "lwc", long_options, NULL)) != -1;) {
        switch (option) {
        case 'l':
            is_wanted[LINES] = true;
            break;
        case 'w':
            is_wanted[WORDS] = true;
            break;
        case 'c':
            is_wanted[BYTES] = true;
            break;
        case 'h':
            fputs(USAGE, stdout);
            return finish(0);
        default: /* getopt has named the option */
            fputs(USAGE, stderr);
            return STATUS_USAGE;
        }
    }

    int status = optind == argc ? count(stdin, "") : 0;
    for (int i = optind; i < argc; i++)
        status |= count_path(argv[i]);
    if (argc - optind > 1)
        print_counts(totals, "total");
    return finish(status);
}
