/* The calls that are about a program's memory. */
#include "mapping/mapping.h"
#include "memory/frames.h"
#include "memory/user.h"
#include "program/process.h"
#include "syscall/calls.h"
#include "timer.h"

enum { PROT_READ = 1, PROT_WRITE = 2, PROT_EXEC = 4 };
enum {
    MAP_SHARED = 0x01,
    MAP_PRIVATE = 0x02,
    MAP_SHARED_VALIDATE = 0x03,
    MAP_TYPE = 0x0F,
    MAP_FIXED = 0x10,
    MAP_ANONYMOUS = 0x20,
    MAP_SYNC = 0x80000,
    MAP_FIXED_NOREPLACE = 0x100000,
};
enum { MS_ASYNC = 1, MS_INVALIDATE = 2, MS_SYNC = 4 };
enum { MADV_NORMAL, MADV_RANDOM, MADV_SEQUENTIAL, MADV_WILLNEED };
enum { MADV_DONTFORK = 10, MADV_DOFORK, MADV_MERGEABLE, MADV_UNMERGEABLE, MADV_HUGEPAGE };
enum { MADV_NOHUGEPAGE = 15, MADV_DONTDUMP, MADV_DODUMP, MADV_COLD = 20, MADV_PAGEOUT };

struct sysinfo {
    uint32_t uptime_seconds, loads[3];
    uint32_t total_units, free_units; /* totalram, freeram */
    uint32_t shared_units, buffer_units, swap_units[2];
    uint16_t process_count, padding;
    uint32_t high_units[2];
    uint32_t unit_size, spare[2]; /* mem_unit */
};

_Static_assert(sizeof(struct sysinfo) == 64, "the size that Linux has");

/* These page tables cannot tell reading from executing. */
static enum user_access access_for(unsigned protection)
{
    if (protection & PROT_WRITE)
        return USER_WRITE;
    return protection & (PROT_READ | PROT_EXEC) ? USER_READ : USER_NONE;
}

static bool is_unmapped(uint32_t start, uint32_t end)
{
    return user_mapped_bytes(start, end) == 0;
}

/* Returns the end of the heap, which on failure is the old one. */
int sys_brk(uint32_t end)
{
    if (end < process.heap_start || end > USER_MAP_TOP)
        return (int)process.heap_end;
    uint32_t old_limit = page_ceiling(process.heap_end), new_limit = page_ceiling(end);
    bool has_moved = new_limit <= old_limit ? mapping_remove(new_limit, old_limit) == 0
                                            : is_unmapped(old_limit, new_limit) &&
                                                  user_map(old_limit, new_limit, USER_WRITE);
    if (has_moved)
        process.heap_end = end;
    return (int)process.heap_end;
}

static int clear_fixed_range(uint32_t address, uint32_t size, bool may_replace)
{
    if (address % PAGE_SIZE)
        return -FT_EINVAL;
    if (!user_in_range((void *)address, size))
        return -FT_ENOMEM;
    if (address < USER_BASE)
        return -FT_EPERM;
    if (!may_replace && !is_unmapped(address, address + size))
        return -FT_EEXIST;
    return mapping_remove(address, address + size);
}

static uint32_t choose_address(uint32_t hint, uint32_t size)
{
    if (hint >= USER_BASE && hint < USER_MAP_TOP && size <= USER_MAP_TOP - hint &&
        is_unmapped(hint, hint + size))
        return hint;
    return user_find_gap(page_ceiling(process.heap_end), size);
}

static bool is_shared(unsigned flags)
{
    return (flags & MAP_TYPE) != MAP_PRIVATE;
}

static int check_mappable(const struct vfs_file *file, unsigned protection, unsigned flags)
{
    unsigned mode = file->flags & VFS_ACCESS_MODE;
    if ((flags & MAP_TYPE) == MAP_SHARED_VALIDATE && flags & MAP_SYNC)
        return -EOPNOTSUPP;
    bool changes_file = is_shared(flags) && protection & PROT_WRITE;
    if (mode != VFS_READ_WRITE && (mode != VFS_READ_ONLY || changes_file))
        return -FT_EACCES;
    if (file->stream)
        return file->stream->memory_device == VFS_DEVICE_ZERO ? 0 : -VFS_ENODEV;
    struct ft_status status;
    int error = ft_stat(file->place.node, &status);
    if (error)
        return error;
    return status.attributes & FT_ATTRIBUTE_DIRECTORY ? -VFS_ENODEV : 0;
}

int sys_mmap2(uint32_t address, uint32_t size, unsigned protection, unsigned flags, int descriptor,
              uint32_t first_page)
{
    const struct vfs_file *file = NULL;
    if (!(flags & MAP_ANONYMOUS)) {
        file = vfs_usable_file(&process.task, descriptor);
        if (!file)
            return -VFS_EBADF;
    }
    unsigned type = flags & MAP_TYPE;
    if (!size || !type || type > (file ? MAP_SHARED_VALIDATE : MAP_PRIVATE))
        return -FT_EINVAL;
    size = page_ceiling(size);
    if (!size)
        return -FT_ENOMEM;
    if (file && size / PAGE_SIZE > UINT32_MAX - first_page)
        return -VFS_EOVERFLOW;
    int error = file ? check_mappable(file, protection, flags) : 0;
    if (error)
        return error;
    if (file && file->stream) /* /dev/zero, the old way to ask for anonymous memory */
        file = NULL;

    if (flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) {
        error = clear_fixed_range(address, size, !(flags & MAP_FIXED_NOREPLACE));
        if (error)
            return error;
    } else {
        bool could_fit = file || size / PAGE_SIZE <= frames_total_count();
        address = could_fit ? choose_address(page_floor(address), size) : 0;
    }
    if (!address)
        return -FT_ENOMEM;
    enum user_access access = access_for(protection);
    if (!file)
        return user_map(address, address + size, access) ? (int)address : -FT_ENOMEM;
    error = mapping_add(file, first_page, is_shared(flags), address, address + size, access);
    return error ? error : (int)address;
}

static bool is_all_mapped(uint32_t address, uint32_t size)
{
    uint32_t end = page_ceiling(address + size);
    return user_in_range((void *)address, size) && user_mapped_bytes(address, end) == end - address;
}

/* Only MS_SYNC has work to do: mappings always agree, and the regular commit writes them. */
int sys_msync(uint32_t address, uint32_t size, unsigned flags)
{
    if (address % PAGE_SIZE || flags & ~(MS_ASYNC | MS_INVALIDATE | MS_SYNC) ||
        (flags & MS_ASYNC && flags & MS_SYNC))
        return -FT_EINVAL;
    if (!size)
        return 0;
    if (!user_in_range((void *)address, size))
        return -FT_ENOMEM;
    int error = flags & MS_SYNC ? mapping_sync(address, page_ceiling(address + size)) : 0;
    if (error)
        return error;
    return is_all_mapped(address, size) ? 0 : -FT_ENOMEM;
}

/* Whether no program could tell that the advice was not taken. */
static bool is_only_a_hint(unsigned advice)
{
    return advice <= MADV_WILLNEED || (advice >= MADV_DONTFORK && advice <= MADV_DODUMP) ||
           advice == MADV_COLD || advice == MADV_PAGEOUT;
}

/* MADV_DONTNEED is among those refused. What it leaves in a page depends on whether that was shared
 * or loaded from the executable, and the page tables do not record either. */
int sys_madvise(uint32_t address, uint32_t size, unsigned advice)
{
    if (address % PAGE_SIZE || !is_only_a_hint(advice))
        return -FT_EINVAL;
    return !size || is_all_mapped(address, size) ? 0 : -FT_ENOMEM;
}

int sys_munmap(uint32_t address, uint32_t size)
{
    if (address % PAGE_SIZE || !size || !user_in_range((void *)address, size))
        return -FT_EINVAL;
    return mapping_remove(address, page_ceiling(address + size));
}

int sys_mprotect(uint32_t address, uint32_t size, unsigned protection)
{
    if (address % PAGE_SIZE)
        return -FT_EINVAL;
    if (!size)
        return 0;
    if (protection & ~(PROT_READ | PROT_WRITE | PROT_EXEC))
        return -FT_EINVAL;
    uint32_t end = page_ceiling(address + size);
    if (!is_all_mapped(address, size))
        return -FT_ENOMEM;
    if (protection & PROT_WRITE && !mapping_may_write(address, end))
        return -FT_EACCES;
    user_protect(address, end, access_for(protection));
    return 0;
}

/* glibc takes this call's success for granted, and its qsort picks a method by the answer. */
int sys_sysinfo(void *result)
{
    struct sysinfo information = {.uptime_seconds = timer_seconds(),
                                  .total_units = frames_total_count(),
                                  .free_units = frames_free_count(),
                                  .process_count = 1,
                                  .unit_size = PAGE_SIZE};
    return user_store(result, &information, sizeof information);
}
