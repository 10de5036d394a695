#include "check.h"

static unsigned check_count, failure_count;

long result_of(long value)
{
    return value == -1 ? -errno : value;
}

void check(long long expected, long long found, const char *what, const char *file, int line)
{
    printf("%s = %lld\n", what, found);
    check_count++;
    if (found != expected) {
        fprintf(stderr, "%s:%d: %s is %lld, not %lld\n", file, line, what, found, expected);
        failure_count++;
    }
}

int make_file(const char *path, const char *text)
{
    int file = open(path, O_RDWR | O_CREAT | O_TRUNC, 0666);
    TRUE(pwrite(file, text, strlen(text), 0) == (ssize_t)strlen(text));
    return file;
}

bool holds(const char *path, const char *bytes, size_t size)
{
    char found[64];
    int file = open(path, O_RDONLY);
    bool same = read(file, found, sizeof found) == (ssize_t)size && memcmp(found, bytes, size) == 0;
    return close(file) == 0 && same;
}

struct stat status_of(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status : (struct stat){.st_size = -errno};
}

char *before_hole(size_t size)
{
    char *pages = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    TRUE(mprotect(pages + PAGE, PAGE, PROT_NONE) == 0);
    return memset(pages + PAGE - size, 'x', size);
}

int main(void)
{
    static void (*const tests[])(void) = {
        test_open,
        test_read_and_write,
        test_bad_buffers,
        test_vectors,
        test_seek,
        test_truncate,
        test_duplicates,
        test_control,
        test_path_descriptors,
        test_directories,
        test_rename,
        test_removed_while_open,
        test_names,
        test_listing,
        test_working_directory,
        test_status,
        test_attributes,
        test_memory,
        test_time,
        test_self,
        test_library,
        test_hidden_calls,
        test_mapping_rights,
        test_mappings_agree,
        test_mapped_end,
        test_mapped_parts,
        test_poll,
        test_select,
        test_terminal,
        test_devices,
        test_vectors_at_offsets,
        test_copying,
        test_intentions,
        test_refusals,
        test_file_requests,
        test_identity,
        test_signals,
        test_time_used,
        test_lock_ranges,
        test_lock_owners,
        test_room_set_aside,
        test_limits,
        test_memory_advice,
        test_full_disk,
    };
    char root[256], folder[300];
    TRUE(getcwd(root, sizeof root) != NULL);
    for (size_t i = 0; i < sizeof tests / sizeof *tests; i++) {
        snprintf(folder, sizeof folder, "%s/T%zu", root, i);
        TRUE(mkdir(folder, 0777) == 0 && chdir(folder) == 0);
        tests[i]();
        for (int descriptor = 3; descriptor < 256; descriptor++)
            close(descriptor);
    }
    fprintf(stderr, "%u checks, %u failed\n", check_count, failure_count);
    return failure_count != 0;
}
