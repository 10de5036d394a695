/* md5: the message digest of RFC 1321, printed as md5sum does. */
#include <string.h>

#include "commands/commands.h"
#include "helpers/files.h"

#define BLOCK_SIZE  64
#define LENGTH_SIZE 8 /* the message's length in bits ends the last block */

struct digest {
    uint32_t state[4];
    uint64_t byte_count;
    uint8_t block[BLOCK_SIZE];
};

/* The whole part of 2^32 * |sin(step + 1)|. */
static const uint32_t sines[64] = {
    0xD76AA478, 0xE8C7B756, 0x242070DB, 0xC1BDCEEE, 0xF57C0FAF, 0x4787C62A, 0xA8304613, 0xFD469501,
    0x698098D8, 0x8B44F7AF, 0xFFFF5BB1, 0x895CD7BE, 0x6B901122, 0xFD987193, 0xA679438E, 0x49B40821,
    0xF61E2562, 0xC040B340, 0x265E5A51, 0xE9B6C7AA, 0xD62F105D, 0x02441453, 0xD8A1E681, 0xE7D3FBC8,
    0x21E1CDE6, 0xC33707D6, 0xF4D50D87, 0x455A14ED, 0xA9E3E905, 0xFCEFA3F8, 0x676F02D9, 0x8D2A4C8A,
    0xFFFA3942, 0x8771F681, 0x6D9D6122, 0xFDE5380C, 0xA4BEEA44, 0x4BDECFA9, 0xF6BB4B60, 0xBEBFBC70,
    0x289B7EC6, 0xEAA127FA, 0xD4EF3085, 0x04881D05, 0xD9D4D039, 0xE6DB99E5, 0x1FA27CF8, 0xC4AC5665,
    0xF4292244, 0x432AFF97, 0xAB9423A7, 0xFC93A039, 0x655B59C3, 0x8F0CCC92, 0xFFEFF47D, 0x85845DD1,
    0x6FA87E4F, 0xFE2CE6E0, 0xA3014314, 0x4E0811A1, 0xF7537E82, 0xBD3AF235, 0x2AD7D2BB, 0xEB86D391,
};

static const uint8_t rotations[4][4] = {
    {7, 12, 17, 22},
    {5, 9, 14, 20},
    {4, 11, 16, 23},
    {6, 10, 15, 21},
};

static uint32_t word_at(const uint8_t *block, size_t index)
{
    const uint8_t *bytes = block + 4 * (index % 16);
    return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

/* Four rounds of 16 steps. Each round has its own function of b, c and d, and its own order of the
 * block's words. */
static void digest_block(uint32_t state[4], const uint8_t *block)
{
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
#pragma GCC unroll 64
    for (unsigned step = 0; step < 64; step++) {
        uint32_t sum = a + sines[step];
        if (step < 16)
            sum += ((b & c) | (~b & d)) + word_at(block, step);
        else if (step < 32)
            sum += ((b & d) | (c & ~d)) + word_at(block, 5 * step + 1);
        else if (step < 48)
            sum += (b ^ c ^ d) + word_at(block, 3 * step + 5);
        else
            sum += (c ^ (b | ~d)) + word_at(block, 7 * (size_t)step);

        unsigned rotation = rotations[step / 16][step % 4];
        a = d;
        d = c;
        c = b;
        b += sum << rotation | sum >> (32 - rotation);
    }
    state[0] += a;
    state[1] += b;
    state[2] += c;
    state[3] += d;
}

static void digest_add(struct digest *digest, const uint8_t *bytes, size_t count)
{
    while (count) {
        size_t used = digest->byte_count % BLOCK_SIZE;
        size_t taken = count < BLOCK_SIZE - used ? count : BLOCK_SIZE - used;
        if (taken < BLOCK_SIZE)
            memcpy(digest->block + used, bytes, taken);
        if (used + taken == BLOCK_SIZE)
            digest_block(digest->state, used ? digest->block : bytes);
        digest->byte_count += taken;
        bytes += taken;
        count -= taken;
    }
}

/* Adds a one bit, zeros up to the room for the length, and the length. */
static void digest_finish(struct digest *digest)
{
    uint64_t bit_count = 8 * digest->byte_count;
    uint8_t byte = 0x80;
    do {
        digest_add(digest, &byte, 1);
        byte = 0;
    } while (digest->byte_count % BLOCK_SIZE != BLOCK_SIZE - LENGTH_SIZE);
    for (unsigned index = 0; index < LENGTH_SIZE; index++) {
        byte = (uint8_t)(bit_count >> 8 * index);
        digest_add(digest, &byte, 1);
    }
}

static int print_digest(struct shell *shell, const char *path, int descriptor)
{
    struct digest digest = {.state = {0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476}};
    ptrdiff_t count;
    while ((count = file_read(shell, descriptor, shell->buffer, sizeof shell->buffer)) > 0)
        digest_add(&digest, shell->buffer, (size_t)count);
    if (count < 0)
        return (int)count;

    digest_finish(&digest);
    for (unsigned index = 0; index < sizeof digest.state; index++)
        shell_print(shell, "%02x", (uint8_t)(digest.state[index / 4] >> index % 4 * 8));
    shell_print(shell, "  ");
    shell_print_name(shell, path);
    shell_print(shell, "\n");
    return 0;
}

static int md5(struct shell *shell, const char *path)
{
    shell_flush(shell);
    return with_input(shell, path, print_digest);
}

static int run_md5(struct shell *shell, int argc, char **argv)
{
    return for_each_operand(shell, argc, argv, "-", md5);
}

const struct shell_command md5_command = {
    .name = "md5",
    .usage = "[FILE]...",
    .summary = "print the MD5 digest of files",
    .run = run_md5,
};
