CROSS ?= arm-none-eabi-
CFLAGS = -mcpu=cortex-m3 -mthumb -Os -Wall -Wextra -ffreestanding -nostdlib

blinky.hex: blinky.elf
	$(CROSS)objcopy -O ihex $< $@

blinky.elf: blinky.c blinky.ld
	$(CROSS)gcc $(CFLAGS) -T blinky.ld -o $@ $<

.INTERMEDIATE: blinky.elf
