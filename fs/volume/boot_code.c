/* Whether a caller's boot code can share a volume's first sectors with what the format keeps there.
 *
 * The format's fields are written over the code. So the code must leave their places empty or, as
 * many boot sectors do, fill them with a stand-in. Anything else there would be lost.
 */
#include "volume.h"

#include "../exfat/exfat.h"
#include "../fat/fat.h"

struct code_check {
    const struct ft_config *config;
    struct boot_code code;
    const struct ft_info *info;
};

/* Beyond its end, the code is zeros. */
static uint32_t code_byte(const struct code_check *check, uint32_t offset)
{
    return offset < check->code.size ? check->code.bytes[offset] : 0;
}

static uint32_t code_word(const struct code_check *check, uint32_t offset)
{
    return code_byte(check, offset) | code_byte(check, offset + 1) << 8;
}

/* Logs that the code does something at `offset`, which lies in `what`, from `first` up to `end`. */
static int refuse_overlap(const struct code_check *check, const char *deed, uint32_t offset,
                          const char *what, uint32_t first, uint32_t end)
{
    struct message message = {0};
    message_add(&message, CANNOT_FORMAT "the boot code ", 0);
    message_add(&message, deed, offset);
    message_add(&message, ", but bytes # to ", first);
    message_add(&message, "# hold ", end - 1);
    message_add(&message, what, 0);
    message_log(&message, check->config);
    return -FT_EINVAL;
}

/* Where the first instruction leads. Code that has no jump runs on from byte 0. */
static uint32_t entry_point(const struct code_check *check)
{
    if (code_byte(check, BOOT_JUMP) == JUMP_SHORT)
        return (uint16_t)(2 + (int8_t)code_byte(check, BOOT_JUMP + 1));
    if (code_byte(check, BOOT_JUMP) == JUMP_NEAR)
        return (uint16_t)(3 + code_word(check, BOOT_JUMP + 1));
    return 0;
}

static int refuse_jump(const struct code_check *check, const char *why)
{
    report_parts(check->config, CANNOT_FORMAT "the boot code jumps to byte #, ", why,
                 entry_point(check));
    return -FT_EINVAL;
}

/* The first number among the parameters tells a stand-in or padding from the code's own data. */
static int check_parameters(const struct code_check *check, uint32_t end, const char *what)
{
    uint32_t start = entry_point(check);
    if (start < end)
        return refuse_overlap(check, "starts at byte #", start, what, BOOT_MAKER, end);
    if (start >= smaller(check->code.size, BOOT_SIGNATURE))
        return refuse_jump(check, "which is past the code in its first sector");
    uint32_t number = code_word(check, BOOT_SECTOR_SIZE);
    if (number && number != (NO_OPERATION << 8 | NO_OPERATION) && !sector_size_is_valid(number))
        return refuse_overlap(check, "uses byte #", BOOT_SECTOR_SIZE, what, BOOT_MAKER, end);
    return 0;
}

/* The bytes must be zeros, except that the last two may be the signature. */
static int check_unused(const struct code_check *check, uint32_t first, uint32_t end,
                        const char *what)
{
    uint32_t zeros_end = code_word(check, end - 2) == BOOT_SIGNATURE_VALUE ? end - 2 : end;
    for (uint32_t offset = first; offset < zeros_end; offset++)
        if (code_byte(check, offset))
            return refuse_overlap(check, "uses byte #", offset, what, first, end);
    return 0;
}

static int check_length(const struct code_check *check, uint32_t room)
{
    uint32_t needed = (check->code.size - 1) / check->info->sector_size + 1;
    if (needed <= room)
        return 0;
    struct message message = {0};
    message_add(&message, CANNOT_FORMAT "the boot code needs # reserved sectors", needed);
    message_add(&message, ", and the volume has #", room);
    message_log(&message, check->config);
    return -FT_EINVAL;
}

static int check_fat32_sectors(const struct code_check *check)
{
    uint32_t size = check->info->sector_size, fsinfo = FSINFO_SECTOR * size;
    uint32_t lead = code_word(check, fsinfo) | code_word(check, fsinfo + 2) << 16;
    int error = 0;
    if (lead != FSINFO_LEAD_VALUE)
        error = check_unused(check, fsinfo, fsinfo + size, "FSInfo");
    if (!error)
        error = check_unused(check, BACKUP_SECTOR * size,
                             (BACKUP_SECTOR + FSINFO_SECTOR + 1) * size, "FAT32's backups");
    return error;
}

static int check_for_fat(const struct code_check *check)
{
    bool is_32 = check->info->fat_bits == 32;
    uint32_t end = (is_32 ? BOOT_EXTENDED_32 : BOOT_EXTENDED_16) + EXTENDED_SIZE;
    int error = check_parameters(check, end, is_32 ? "FAT32's parameters" : "FAT's parameters");
    if (!error)
        error = check_length(check, check->info->fat_sector);
    return !error && is_32 ? check_fat32_sectors(check) : error;
}

#ifndef FT_WITHOUT_EXFAT
static int check_for_exfat(const struct code_check *check)
{
    int error = check_parameters(check, EXFAT_BOOT_CODE, "exFAT's parameters");
    if (!error && entry_point(check) != EXFAT_BOOT_CODE)
        error = refuse_jump(check, "and exFAT allows only 120");
    if (!error)
        error = check_length(check, 1 + EXTENDED_BOOT_SECTORS);
    for (uint32_t sector = 1; !error && sector <= EXTENDED_BOOT_SECTORS; sector++) {
        uint32_t end = (sector + 1) * check->info->sector_size;
        error = check_unused(check, end - EXTENDED_SIGNATURE_SIZE, end, "a signature");
    }
    return error;
}
#endif

/* `code` is not empty. Logs the reason for a refusal. */
int boot_code_check(const struct ft_config *config, struct boot_code code,
                    const struct ft_info *info)
{
    struct code_check check = {config, code, info};
    if (!code.bytes)
        return report_refusal(config, CANNOT_FORMAT, "a size for the boot code, but no code");
    int error = check_unused(&check, BOOT_SIGNATURE, SECTOR_SIZE_MIN, "the signature");
    if (error)
        return error;
#ifndef FT_WITHOUT_EXFAT
    if (info->is_exfat)
        return check_for_exfat(&check);
#endif
    return check_for_fat(&check);
}
