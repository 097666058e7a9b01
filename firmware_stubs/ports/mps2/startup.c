#include <stdint.h>
#include <string.h>

#include "board.h"

#define RESET_CONTROL (*(volatile uint32_t *)0xE000ED0C)
#define REQUEST_RESET 0x05FA0004u

/* From link.ld. */
extern char data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

void on_reset(void)
{
    memcpy(data_start, data_image, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    main();
}

/* A device starts in its safe state, so a fault starts it again. */
static void on_fault(void)
{
    RESET_CONTROL = REQUEST_RESET;
    for (;;) {
    }
}

typedef void (*Handler)(void);

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    Handler reset, nmi, hard_fault, never_enabled[11], systick, uart0_received;
} vectors = {stack_top, on_reset, on_fault, on_fault, {0}, on_systick, on_uart0_received};
