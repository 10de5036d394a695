# The ISO on Bochs, whose ATA controller, timer and BIOS were written apart from QEMU's.

.PHONY: test-bochs

test-bochs: need-test ## boot the ISO on Bochs, with PIO and with DMA
	$(call need,bochs)
	@$(MAKE) --no-print-directory -s -j$$(nproc) $(BUILD)/ftfs.iso $(BUILD)/tests/kernel/subject
	@$(PYTEST) -n auto tests/bochs
