/* Blinks the LED on PC13 of a Blue Pill, an STM32F103C8, once a second. */
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

#define RCC_CFGR REGISTER(0x40021004)
#define RCC_APB2ENR REGISTER(0x40021018)
#define GPIOC_CRH REGISTER(0x40011004)
#define GPIOC_ODR REGISTER(0x4001100C)
#define SYST_CSR REGISTER(0xE000E010)
#define SYST_RVR REGISTER(0xE000E014)
#define SYST_CVR REGISTER(0xE000E018)
#define SCB_VTOR REGISTER(0xE000ED08)

#define RCC_CFGR_SW (3u << 0)
#define RCC_APB2ENR_IOPCEN (1u << 4)
#define CRH_MASK(pin) (15u << 4 * ((pin) - 8))
#define CRH_OUTPUT(pin) (2u << 4 * ((pin) - 8)) /* push-pull, 2 MHz */
#define SYST_CSR_ENABLE (1u << 0)
#define SYST_CSR_CLKSOURCE (1u << 2)
#define SYST_CSR_COUNTFLAG (1u << 16)

#define LED_PIN 13
#define CLOCK_HZ 8000000u /* HSI, the clock after reset */

extern uint32_t stack_top[]; /* from blinky.ld */

void reset_handler(void);

static void halt(void) {
  for (;;) {
  }
}

/* No interrupt is ever enabled, so the table ends after the two exceptions that cannot be masked. */
__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *initial_stack;
  void (*reset)(void);
  void (*nmi)(void);
  void (*hard_fault)(void);
} vectors = {stack_top, reset_handler, halt, halt};

void reset_handler(void) {
  /* After the bootloader's Go command, address 0 still shows the bootloader's vector table. */
  SCB_VTOR = (uint32_t)&vectors;

  /* The bootloader runs from the PLL, and Go may leave that selected. */
  RCC_CFGR &= ~RCC_CFGR_SW;

  RCC_APB2ENR |= RCC_APB2ENR_IOPCEN;
  (void)RCC_APB2ENR; /* The port's clock takes a moment to start. */
  GPIOC_CRH = (GPIOC_CRH & ~CRH_MASK(LED_PIN)) | CRH_OUTPUT(LED_PIN);

  SYST_RVR = CLOCK_HZ / 2 - 1;
  SYST_CVR = 0;
  SYST_CSR = SYST_CSR_CLKSOURCE | SYST_CSR_ENABLE;

  for (;;) {
    GPIOC_ODR ^= 1u << LED_PIN;
    while (!(SYST_CSR & SYST_CSR_COUNTFLAG)) {
    }
  }
}
