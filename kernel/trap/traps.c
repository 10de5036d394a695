/* Exceptions, interrupts and system calls: who gets each.
 *
 * An exception ends the program that caused it, or stops the machine if the kernel did. The way
 * back to ring 3 is the one place where the kernel is sure to be in the middle of nothing, so that
 * is where it commits data and acts on Ctrl-C.
 */
#include "trap/traps.h"

#include "console/console.h"
#include "cpu/pic.h"
#include "cpu/segments.h"
#include "cpu/sysenter.h"
#include "cpu/x86.h"
#include "irq.h"
#include "layout.h"
#include "mapping/mapping.h"
#include "memory/paging.h"
#include "memory/user.h"
#include "power.h"
#include "program/process.h"
#include "syscall/table.h"

enum {
    VECTOR_DEBUG = 1,
    VECTOR_NMI = 2,
    VECTOR_BREAKPOINT = 3,
    VECTOR_DOUBLE_FAULT = 8,
    VECTOR_PAGE_FAULT = 14
};

#define FAULT_BY_WRITE 2 /* W/R, in the error code of a page fault */

enum gate_type {
    GATE_TASK = 0x85,
    GATE_INTERRUPT = 0x8E, /* turns interrupts off */
    GATE_TRAP = 0x8F,      /* leaves them on */
    GATE_FOR_USER = USER_RING << 5,
};

struct gate {
    uint16_t offset_low, selector;
    uint8_t zero, type;
    uint16_t offset_high;
};

static const struct exception {
    const char *name;
    enum signal signal; /* what Linux would end a program with */
} exceptions[VECTOR_FIRST_IRQ] = {
    [0] = {"divide error", SIGNAL_ARITHMETIC},
    [1] = {"debug trap", SIGNAL_TRAP},
    [2] = {"non-maskable interrupt", SIGNAL_BUS},
    [3] = {"breakpoint", SIGNAL_TRAP},
    [4] = {"overflow", SIGNAL_SEGMENTATION},
    [5] = {"bound range exceeded", SIGNAL_SEGMENTATION},
    [6] = {"invalid opcode", SIGNAL_ILLEGAL},
    [7] = {"device not available", SIGNAL_ARITHMETIC},
    [8] = {"double fault", SIGNAL_SEGMENTATION},
    [10] = {"invalid TSS", SIGNAL_SEGMENTATION},
    [11] = {"segment not present", SIGNAL_BUS},
    [12] = {"stack segment fault", SIGNAL_BUS},
    [13] = {"general protection fault", SIGNAL_SEGMENTATION},
    [14] = {"page fault", SIGNAL_SEGMENTATION},
    [16] = {"floating-point error", SIGNAL_ARITHMETIC},
    [17] = {"alignment check", SIGNAL_BUS},
    [18] = {"machine check", SIGNAL_BUS},
    [19] = {"SIMD floating-point error", SIGNAL_ARITHMETIC},
};
static const struct exception reserved_exception = {"reserved exception", SIGNAL_SEGMENTATION};

extern const uint32_t vector_entries[VECTOR_COUNT];
extern const char system_call_entry[], sysenter_entry[];
static struct gate gates[VECTOR_SYSTEM_CALL + 1];

static bool from_user(const struct trap_frame *frame)
{
    return (frame->cs & USER_RING) == USER_RING;
}

static void report(const char *who, const char *what, const struct trap_frame *frame, uint32_t esp)
{
    if (frame->vector == VECTOR_PAGE_FAULT)
        console_log("%s: %s at address %08x", who, what, (unsigned)READ_REGISTER(cr2));
    else
        console_log("%s: %s", who, what);
    console_log("  eip=%08x esp=%08x ebp=%08x eflags=%08x cs=%04x error=%x", (unsigned)frame->eip,
                (unsigned)esp, (unsigned)frame->ebp, (unsigned)frame->eflags,
                (unsigned)frame->cs & 0xFFFF, (unsigned)frame->error_code);
    console_log("  eax=%08x ebx=%08x ecx=%08x edx=%08x esi=%08x edi=%08x", (unsigned)frame->eax,
                (unsigned)frame->ebx, (unsigned)frame->ecx, (unsigned)frame->edx,
                (unsigned)frame->esi, (unsigned)frame->edi);
}

/* Runs as the rescue task. The task switch has saved the registers in the main task. */
static void double_fault(void)
{
    const struct task_state *task = &main_task;
    struct trap_frame frame = {
        task->ebx, task->ecx, task->edx,        task->esi,      task->edi,
        task->ebp, task->eax, .eip = task->eip, .cs = task->cs, .eflags = task->eflags};
    bool overflow = page_floor(READ_REGISTER(cr2)) == (uint32_t)stack_guard;
    report("kernel panic", overflow ? "double fault (stack overflow)" : "double fault", &frame,
           task->esp);
    power_halt();
}

/* Returns NULL if the program can go on, and otherwise what ends it. */
static const struct exception *handle_page_fault(const struct trap_frame *frame)
{
    static const struct exception beyond_end = {"access beyond a mapped file's end", SIGNAL_BUS};
    static const struct exception unreadable = {"cannot read a mapped file", SIGNAL_BUS};
    static const struct exception no_memory = {"out of memory", SIGNAL_KILL};

    mapping_start_turn();
    bool is_write = frame->error_code & FAULT_BY_WRITE;
    switch (user_fault(READ_REGISTER(cr2), is_write ? USER_WRITE : USER_READ)) {
    case 0:
        return NULL;
    case -VFS_EFAULT:
        return &exceptions[VECTOR_PAGE_FAULT];
    case -VFS_ENXIO:
        return &beyond_end;
    case -FT_ENOMEM:
        return &no_memory;
    default:
        return &unreadable;
    }
}

static void handle_exception(const struct trap_frame *frame)
{
    const struct exception *exception =
        exceptions[frame->vector].name ? &exceptions[frame->vector] : &reserved_exception;
    if (!from_user(frame) || frame->vector == VECTOR_NMI) {
        report("kernel panic", exception->name, frame,
               from_user(frame) ? frame->esp : (uint32_t)&frame->esp);
        power_halt();
    }

    irq_enable();
    if (frame->vector == VECTOR_PAGE_FAULT)
        exception = handle_page_fault(frame);
    if (!exception)
        return;
    report(process.name, exception->name, frame, frame->esp);
    process_kill(exception->signal);
}

void trap(struct trap_frame *frame)
{
    if (frame->vector == VECTOR_SYSTEM_CALL) {
        mapping_start_turn();
        frame->eax = system_call(frame->eax, (uint32_t[]){frame->ebx, frame->ecx, frame->edx,
                                                          frame->esi, frame->edi, frame->ebp});
    } else if (frame->vector == VECTOR_DEBUG && !from_user(frame)) {
        return; /* a program can have its single step delayed until it is in the kernel */
    } else if (frame->vector < VECTOR_FIRST_IRQ) {
        handle_exception(frame);
    } else {
        pic_dispatch(frame->vector - VECTOR_FIRST_IRQ);
        if (!from_user(frame))
            return;
        irq_enable();
    }
    process_attend();
}

int trap_by_sysenter(uint32_t number, uint32_t first, uint32_t second, uint32_t third,
                     uint32_t fourth, uint32_t fifth, const uint32_t *user_stack)
{
    mapping_start_turn();
    int result = -VFS_EFAULT;
    if (user_can(user_stack, sizeof *user_stack, USER_READ))
        result =
            system_call(number, (uint32_t[]){first, second, third, fourth, fifth, *user_stack});
    process_attend();
    return result;
}

static void set_gate(unsigned vector, unsigned type, unsigned selector, uint32_t offset)
{
    gates[vector] = (struct gate){offset & 0xFFFF, selector, 0, type, offset >> 16};
}

void traps_start(void)
{
    segments_start(double_fault);
    for (unsigned vector = 0; vector < VECTOR_COUNT; vector++)
        set_gate(vector, GATE_INTERRUPT, SELECTOR_KERNEL_CODE, vector_entries[vector]);
    gates[VECTOR_BREAKPOINT].type |= GATE_FOR_USER;
    set_gate(VECTOR_DOUBLE_FAULT, GATE_TASK, SELECTOR_RESCUE_TASK, 0);
    set_gate(VECTOR_SYSTEM_CALL, GATE_TRAP | GATE_FOR_USER, SELECTOR_KERNEL_CODE,
             (uint32_t)system_call_entry);

    struct table_pointer pointer = {sizeof gates - 1, gates};
    __asm__ volatile("lidt %0" : : "m"(pointer) : "memory");
    sysenter_start((uint32_t)sysenter_entry);
    pic_start();
}
