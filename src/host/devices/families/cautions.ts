/** Cautions that more than one family shares. */

export const BOOT0_IGNORED = 'Once programmed, it ignores BOOT0 unless nBOOT_SEL has been cleared.';

export const BOOT1_LOW = 'BOOT1 must be low as well as BOOT0 high.';

export const EMPTY_CHECK = 'After its first programming, NRST returns it to the bootloader: use Go or cycle the power.';

export const BLANK_RESET_HANGS = 'A reset while the flash is blank can hang it until the power is cycled.';

export const BANK_2_INFERRED = "The ROM's page numbers for bank 2 are inferred.";

export const BANK_2_TRIED = "Sources differ on the ROM's page numbers for bank 2. Where they do, both are tried.";
