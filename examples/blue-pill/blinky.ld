/* STM32F103C8. */
MEMORY
{
  FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 64K
  RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 20K
}

ENTRY(reset_handler)
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS
{
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
  .data : { *(.data*) *(.bss*) *(COMMON) } > RAM
}

ASSERT(SIZEOF(.data) == 0, "blinky has no start-up code to initialise static variables")
