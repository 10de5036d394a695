/* Prints the paths below a directory that pass some tests, with dirent and fnmatch. */
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define USAGE                                                                                      \
    "usage: find [DIR] [-name PATTERN | -iname PATTERN] [-type f|d]\n"                             \
    "       find DIR PATTERN\n"                                                                    \
    "print the paths below one directory; quote a PATTERN, as in '*.c'\n"
#define STATUS_USAGE 2

struct query {
    const char *pattern; /* NULL for any name */
    bool ignores_case;
    int type; /* DT_REG, DT_DIR, or DT_UNKNOWN for both */
};

static int fail(const char *path)
{
    fprintf(stderr, "find: %s: %s\n", path, strerror(errno));
    return 1;
}

static int finish(int status)
{
    return fflush(stdout) == 0 && !ferror(stdout) ? status : fail("standard output");
}

static bool passes(const struct dirent *entry, const struct query *query)
{
    if (query->type != DT_UNKNOWN && entry->d_type != query->type)
        return false;
    int flags = query->ignores_case ? FNM_CASEFOLD : 0;
    return !query->pattern || fnmatch(query->pattern, entry->d_name, flags) == 0;
}

static int search(const char *path, const struct query *query)
{
    DIR *directory = opendir(path);
    if (!directory)
        return fail(path);

    int status = 0;
    const char *separator = path[strlen(path) - 1] == '/' ? "" : "/";
    for (struct dirent *entry; errno = 0, entry = readdir(directory);) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        char child[PATH_MAX];
        if (snprintf(child, sizeof child, "%s%s%s", path, separator, entry->d_name) >= PATH_MAX) {
            errno = ENAMETOOLONG;
            break;
        }
        if (passes(entry, query))
            puts(child);
        if (entry->d_type == DT_DIR)
            status |= search(child, query);
    }
    if (errno)
        status = fail(path);
    closedir(directory);
    return status;
}

/* Adds a test to the query. Returns NULL, or what is wrong with it. */
static const char *add_test(struct query *query, const char *test, const char *value)
{
    if (strcmp(test, "-name") == 0 || strcmp(test, "-iname") == 0) {
        if (query->pattern)
            return "only one pattern can be given";
        if (!value || strchr(value, '/'))
            return "needs a pattern for a name, without '/'";
        query->pattern = value;
        query->ignores_case = strcmp(test, "-iname") == 0;
        return NULL;
    }
    if (strcmp(test, "-type") == 0) {
        if (query->type != DT_UNKNOWN)
            return "only one type can be given";
        if (!value || (strcmp(value, "f") != 0 && strcmp(value, "d") != 0))
            return "needs f or d";
        query->type = *value == 'f' ? DT_REG : DT_DIR;
        return NULL;
    }
    return *test == '-' ? "unknown test" : "extra operand";
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--help") == 0) {
        fputs(USAGE, stdout);
        return finish(0);
    }

    struct query query = {.type = DT_UNKNOWN};
    int next = 1;
    const char *top = argc > 1 && *argv[1] != '-' ? argv[next++] : ".";
    if (argc == 3 && next == 2 && *argv[2] != '-')
        query.pattern = argv[next++];
    for (; next < argc; next += 2) {
        const char *error = add_test(&query, argv[next], argv[next + 1]);
        if (error) {
            fprintf(stderr, "find: %s: %s\n" USAGE, argv[next], error);
            return STATUS_USAGE;
        }
    }
    return finish(search(top, &query));
}
