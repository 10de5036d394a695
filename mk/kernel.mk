# The kernel and its ISO. Set CROSS for another toolchain, such as CROSS=i686-elf-.

.PHONY: need-kernel need-iso

CROSS ?= i686-linux-gnu-
export CROSS

KERNEL_SOURCES := $(sort $(wildcard boot/*.S kernel/*.c kernel/*/*.[cS] drivers/*.c drivers/*/*.c))
KERNEL_OBJECTS := $(patsubst %,$(BUILD)/kernel/%.o,$(KERNEL_SOURCES) $(VFS_SOURCES) \
	$(SHELL_SOURCES)) $(BUILD)/kernel/ftfs.o

KERNEL_OPTIMISATION := -O2
KERNEL_INCLUDES := -Iinclude -Ikernel -Ikernel/libc -Idrivers -Ifs/vfs -Ishell
# Small copies become moves (-fbuiltin), and the rest go to our memcpy (-mstringop-strategy).
# The heap is no builtin, or the compiler would assume that it leaves the frame allocator alone.
KERNEL_FLAGS := $(WARNINGS) $(KERNEL_OPTIMISATION) -g -march=i686 -mtune=generic -mgeneral-regs-only \
	-ffreestanding -fbuiltin -fno-pic -fno-pie -fno-stack-protector -fcf-protection=none \
	-fno-asynchronous-unwind-tables -U_FORTIFY_SOURCE -mstringop-strategy=libcall \
	$(addprefix -fno-builtin-,malloc calloc realloc free)
# On an emulator each return, and each jump to another page, costs a table look-up. So the path of a
# system call is inlined across files, and no function starts late in a page. `INLINING=` turns that
# off, for a kernel that is quicker to build.
ALIGNING := -falign-functions=4096:2048
INLINING ?= -O3 -flto=auto --param max-inline-insns-auto=120 --param inline-unit-growth=150 $(ALIGNING)
COMPILE_FOR_KERNEL = $(CROSS)gcc $(KERNEL_FLAGS) $(INLINING) $(KERNEL_INCLUDES) -MMD -MP -c $< -o $@

# Or the compiler would see that memcpy copies, and have it call itself.
LIBC_OBJECTS := $(filter $(BUILD)/kernel/kernel/libc/% %/kernel/memory/heap.c.o,$(KERNEL_OBJECTS))
$(LIBC_OBJECTS): KERNEL_FLAGS += -fno-builtin -fno-tree-loop-distribute-patterns
$(LIBC_OBJECTS): override INLINING := $(ALIGNING)
$(BUILD)/kernel/shell/%.o: override INLINING :=

all: $(BUILD)/kernel.elf $(BUILD)/ftfs.iso

need-kernel:
	$(call need,kernel)

need-iso:
	$(call need,iso)

$(BUILD)/kernel/%.o: % mk/kernel.mk | need-kernel
	@mkdir -p $(@D)
	$(COMPILE_FOR_KERNEL)

$(BUILD)/kernel/ftfs.o: $(DROPIN) mk/kernel.mk | need-kernel
	@mkdir -p $(@D)
	$(COMPILE_FOR_KERNEL)

# libgcc has the 64-bit divisions.
LINK_KERNEL = $(CROSS)gcc $(INLINING) -g -nostdlib -static -no-pie -Wl,--build-id=none,-z,noexecstack \
	-T $^ -lgcc -o $@

$(BUILD)/kernel.elf: linker.ld $(KERNEL_OBJECTS)
	$(LINK_KERNEL)

$(BUILD)/ftfs.iso: $(BUILD)/kernel.elf boot/grub.cfg | need-iso
	@mkdir -p $(BUILD)/iso/boot/grub
	cp boot/grub.cfg $(BUILD)/iso/boot/grub/
	cp $< $(BUILD)/iso/boot/
	scripts/mkrescue.sh --install-modules='multiboot normal' --fonts= --locales= --themes= \
		-o $@ $(BUILD)/iso 2>$@.log || { cat $@.log >&2; exit 1; }

# For gdb: a second build, not optimised, in a folder of its own. That make knows what is out of date.
DEBUG_BUILD := $(BUILD)/debug
.PHONY: $(DEBUG_BUILD)/ftfs.iso
test-programs: $(DEBUG_BUILD)/ftfs.iso

$(DEBUG_BUILD)/ftfs.iso:
	@$(MAKE) --no-print-directory BUILD=$(@D) KERNEL_OPTIMISATION=-O0 INLINING= ALIGNING= $@

# Parts of the kernel that are tested on the host. For the ATA driver, tests/ata comes first, so
# that its port.h leads to a simulated device.
HOST_KERNEL_TESTS := $(addprefix $(BUILD)/tests/,ata/driver ata/driver_dma kernel/libc)
test-programs: $(HOST_KERNEL_TESTS)

ATA_SIMULATED := $(wildcard tests/ata/*.h drivers/ata/*.h) drivers/timer.h drivers/ata/ata.c \
	drivers/ata/bus.c tests/ata/simulator.c tests/ata/bus_master.c
$(BUILD)/tests/ata/driver: tests/ata/driver.c $(ATA_SIMULATED)
$(BUILD)/tests/ata/driver_dma: tests/ata/driver_dma.c drivers/ata/dma.c $(ATA_SIMULATED)
$(BUILD)/tests/kernel/libc: tests/kernel/libc.c kernel/libc/format.c kernel/libc/memory.c

$(HOST_KERNEL_TESTS): | need-module-tests
	@mkdir -p $(@D)
	$(CC) $(WARNINGS) -Wno-format-truncation -O1 -g $(SANITIZERS) -D_GNU_SOURCE \
		-U_FORTIFY_SOURCE -Itests/ata -Idrivers $(filter tests/%.c drivers/%.c,$^) -lcmocka -o $@
