/* sqlite DATABASE SCRIPT...: runs files of SQL with Debian's own SQLite, and prints the rows.
 *
 * Debian's shell is linked dynamically, so this stands in for it. It leaves without closing the
 * database, as a crash would: the next run has to recover from any journal that is left.
 */
#include <stdio.h>
#include <stdlib.h>

/* The three functions that are used, so that the checks of this file need no i386 package. */
struct sqlite3;
int sqlite3_open(const char *path, struct sqlite3 **database);
int sqlite3_exec(struct sqlite3 *database, const char *text,
                 int (*take_row)(void *, int, char **, char **), void *context, char **message);
const char *sqlite3_errmsg(struct sqlite3 *database);

static int print_row(void *context, int count, char **values, char **names)
{
    (void)context;
    (void)names;
    for (int i = 0; i < count; i++)
        printf("%s%c", values[i] ? values[i] : "", i + 1 < count ? '|' : '\n');
    return 0;
}

static char *read_script(const char *path)
{
    char *text = NULL;
    size_t size = 0;
    FILE *file = fopen(path, "r");
    if (!file || getdelim(&text, &size, '\0', file) < 0 || fclose(file) != 0) {
        perror(path);
        exit(1);
    }
    return text;
}

int main(int argc, char **argv)
{
    if (argc < 3) {
        fputs("usage: sqlite DATABASE SCRIPT...\n", stderr);
        return 2;
    }
    struct sqlite3 *database;
    int error = sqlite3_open(argv[1], &database);
    for (int i = 2; i < argc && !error; i++) {
        char *script = read_script(argv[i]);
        error = sqlite3_exec(database, script, print_row, NULL, NULL);
        free(script);
    }
    if (error)
        fprintf(stderr, "sqlite: %s\n", sqlite3_errmsg(database));
    return error || fflush(stdout) != 0;
}
