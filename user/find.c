/* Prints the paths in a tree that pass some tests, with dirent and fnmatch. */
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <libgen.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#define USAGE                                                                                      \
    "usage: find [PATH]... TEST...\n"                                                              \
    "       find [DIR [PATTERN]]\n"                                                                \
    "print each PATH, and each path below it, that passes every TEST:\n"                           \
    "  -name PATTERN, -iname PATTERN, -type f, -type d\n"                                          \
    "with no TEST, print what is below one DIR; quote a PATTERN, as in '*.c'\n"
#define STATUS_USAGE 2

struct query {
    const char *pattern; /* NULL for any name */
    bool ignores_case;
    int type; /* DT_REG, DT_DIR, or DT_UNKNOWN for both */
    bool has_matched;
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

static void print_if_passing(const char *path, const char *name, int type, struct query *query)
{
    if (query->type != DT_UNKNOWN && type != query->type)
        return;
    if (query->pattern &&
        fnmatch(query->pattern, name, query->ignores_case ? FNM_CASEFOLD : 0) != 0)
        return;
    puts(path);
    query->has_matched = true;
}

static int search(const char *path, struct query *query)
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
        print_if_passing(child, entry->d_name, entry->d_type, query);
        if (entry->d_type == DT_DIR)
            status |= search(child, query);
    }
    if (errno)
        status = fail(path);
    closedir(directory);
    return status;
}

/* As in POSIX, the path itself is tested too, and may be a file. */
static int search_from(const char *path, struct query *query)
{
    struct stat status;
    if (stat(path, &status))
        return fail(path);
    char copy[PATH_MAX]; /* for basename, which writes to it */
    snprintf(copy, sizeof copy, "%s", path);
    print_if_passing(path, basename(copy), IFTODT(status.st_mode), query);
    return S_ISDIR(status.st_mode) ? search(path, query) : 0;
}

/* In `find src docs`, docs is a pattern, which is not what it is to POSIX's find. */
static int search_without_tests(const char *top, const char *pattern)
{
    struct query query = {.pattern = pattern, .type = DT_UNKNOWN};
    struct stat other;
    int status = search(top, &query);
    if (pattern && !query.has_matched && stat(pattern, &other) == 0 && S_ISDIR(other.st_mode))
        fprintf(stderr,
                "find: %s: taken as a pattern, which no name matches\n"
                "to search both directories, add a test: find %s %s -name '*'\n",
                pattern, top, pattern);
    return status;
}

static int refuse(const char *word, const char *error)
{
    fprintf(stderr, "find: %s: %s\n" USAGE, word, error);
    return STATUS_USAGE;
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

    int first_test = 1;
    while (first_test < argc && *argv[first_test] != '-')
        first_test++;
    if (first_test == argc && argc > 3)
        return refuse(argv[2], "extra operand; several paths need a test, such as -name '*'");
    if (first_test == argc)
        return finish(search_without_tests(argc > 1 ? argv[1] : ".", argc > 2 ? argv[2] : NULL));

    struct query query = {.type = DT_UNKNOWN};
    for (int next = first_test; next < argc; next += 2) {
        const char *error = add_test(&query, argv[next], argv[next + 1]);
        if (error)
            return refuse(argv[next], error);
    }
    int status = first_test == 1 ? search_from(".", &query) : 0;
    for (int next = 1; next < first_test; next++)
        status |= search_from(argv[next], &query);
    return finish(status);
}
