/* Edge cases of each system call, with the result that Linux gives on vfat.
 *
 * The program runs in the root of an empty FAT16 volume with 2 KiB clusters that is mounted on
 * another. It prints every result, and fails if one is not as written here.
 */
#ifndef CHECK_H
#define CHECK_H

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define CLUSTER 2048
#define PAGE    4096
#define NO_FILE 99           /* a descriptor that is not open */
#define BAD     ((void *)16) /* an address that is not mapped */

/* A raw system call, with a negative errno value for a failure. */
#define SYS(name, ...)      result_of(syscall(SYS_##name, ##__VA_ARGS__))
#define IS(expected, value) check(expected, value, #value, __FILE__, __LINE__)
#define CALL(expected, name, ...)                                                                  \
    check(expected, result_of(syscall(SYS_##name, ##__VA_ARGS__)), #name "(" #__VA_ARGS__ ")",     \
          __FILE__, __LINE__)
#define TRUE(condition) check(true, condition, #condition, __FILE__, __LINE__)

long result_of(long value);
void check(long long expected, long long found, const char *what, const char *file, int line);

/* Makes a file, and returns a descriptor to read and write it, at position 0. */
int make_file(const char *path, const char *text);
bool holds(const char *path, const char *bytes, size_t size);
struct stat status_of(const char *path);
/* The last `size` bytes before an unmapped page. */
char *before_hole(size_t size);

/* Each starts in an empty directory, with only descriptors 0 to 2 open. */
void test_open(void), test_read_and_write(void), test_bad_buffers(void), test_vectors(void);
void test_seek(void), test_truncate(void), test_duplicates(void), test_control(void);
void test_path_descriptors(void), test_full_disk(void);
void test_directories(void), test_rename(void), test_removed_while_open(void), test_names(void);
void test_listing(void), test_working_directory(void), test_status(void), test_attributes(void);
void test_mapping_rights(void), test_mappings_agree(void), test_mapped_end(void);
void test_mapped_parts(void);
void test_memory(void), test_time(void), test_self(void), test_library(void);
void test_hidden_calls(void);
void test_poll(void), test_select(void), test_terminal(void), test_devices(void);
void test_vectors_at_offsets(void), test_copying(void), test_intentions(void), test_refusals(void);
void test_file_requests(void), test_identity(void), test_signals(void), test_time_used(void);
void test_lock_ranges(void), test_lock_owners(void);
void test_room_set_aside(void);
void test_limits(void);
void test_memory_advice(void);

#endif
