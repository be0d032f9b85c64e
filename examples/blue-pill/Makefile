CROSS ?= arm-none-eabi-
# The F103's Cortex-M3 runs the M0's instructions too, and so does the emulator that tests this image.
CFLAGS = -mcpu=cortex-m0 -mthumb -Os -Wall -Wextra -ffreestanding -nostdlib

blinky.hex: blinky.elf
	$(CROSS)objcopy -O ihex $< $@

blinky.elf: blinky.c blinky.ld
	$(CROSS)gcc $(CFLAGS) -T blinky.ld -o $@ $<

.INTERMEDIATE: blinky.elf
