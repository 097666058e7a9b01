/* The port for the MPS2: frames on UART0, and time from TIMER0. */
#include "board.h"

#include "device.h"
#include "machine_model.h"
#include "serial_link.h"

#if CYCLE_MS < 10 || CYCLE_MS > 200
#error "CYCLE_MS should be from 10 to 200"
#endif
#if POINTS < 0 || POINTS > 63
#error "POINTS should be from 0 to 63"
#endif
#if THROW_MS < 1 || THROW_MS > 120000
#error "THROW_MS should be from 1 to 120000"
#endif

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define TIMER0_CONTROL REGISTER(0x40000000)
#define TIMER0_VALUE REGISTER(0x40000004)
#define TIMER0_RELOAD REGISTER(0x40000008)
#define UART0_DATA REGISTER(0x40004000)
#define UART0_STATE REGISTER(0x40004004)
#define UART0_CONTROL REGISTER(0x40004008)
#define UART0_CLEAR_INTERRUPT REGISTER(0x4000400C)
#define UART0_DIVIDER REGISTER(0x40004010)
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define SYSTICK_VALUE REGISTER(0xE000E018)
#define NVIC_ENABLE REGISTER(0xE000E100)

enum { TIMER_ENABLE = 1 };
enum { UART_TX_FULL = 1, UART_RX_FULL = 2 };
enum { UART_TX_ENABLE = 1, UART_RX_ENABLE = 2, UART_RX_INTERRUPT_ENABLE = 8 };
enum { UART_RX_INTERRUPT = 2 };
enum { SYSTICK_ENABLE = 1, SYSTICK_INTERRUPT = 2, SYSTICK_CPU_CLOCK = 4 };
enum { UART0_RX_IRQ = 0 };

#define CLOCK_HZ 25000000u
#define TICKS_PER_MS (CLOCK_HZ / 1000)
#define BAUD 115200u
#define WAKE_MS 5u
#define STUCK_MS 2u /* A byte takes under 0.1 ms. */
#define RING_SIZE 2048u

static volatile uint8_t ring[RING_SIZE];
static volatile uint32_t put_count, taken_count;

/* It only ends the sleep. A count of interrupts would lose time whenever one was missed. */
void on_systick(void)
{
}

void on_uart0_received(void)
{
    UART0_CLEAR_INTERRUPT = UART_RX_INTERRUPT;
    while (UART0_STATE & UART_RX_FULL) {
        const uint8_t byte = (uint8_t)UART0_DATA;

        if (put_count - taken_count < RING_SIZE) {
            ring[put_count % RING_SIZE] = byte;
            put_count++;
        }
    }
}

bool uart_read(uint8_t *byte)
{
    if (taken_count == put_count) {
        return false;
    }
    *byte = ring[taken_count % RING_SIZE];
    taken_count++;
    return true;
}

void uart_write(const uint8_t *bytes, size_t length)
{
    for (size_t index = 0; index < length; index++) {
        if (UART0_STATE & UART_TX_FULL) {
            const uint32_t began = port_millis();

            while (port_millis() - began <= STUCK_MS && (UART0_STATE & UART_TX_FULL)) {
            }
            if (UART0_STATE & UART_TX_FULL) {
                return;
            }
        }
        UART0_DATA = bytes[index];
    }
}

uint32_t port_millis(void)
{
    static uint32_t millis, counted_ticks;
    /* The timer counts down, and wraps every 171 s. */
    const uint32_t elapsed = (~TIMER0_VALUE - counted_ticks) / TICKS_PER_MS;

    counted_ticks += elapsed * TICKS_PER_MS;
    millis += elapsed;
    return millis;
}

void port_sleep(void)
{
    /* With interrupts masked, a byte that comes after the test still ends the sleep. */
    __asm__ volatile("cpsid i" ::: "memory");
    if (taken_count == put_count) {
        __asm__ volatile("wfi");
    }
    __asm__ volatile("cpsie i" ::: "memory");
}

bool port_can_receive(CanFrame *frame)
{
    return LINK.receive(frame);
}

void port_can_send(const CanFrame *frame)
{
    LINK.send(frame);
}

int main(void)
{
    static const Settings settings = {.cycle_ms = CYCLE_MS, .points_number = POINTS};

    TIMER0_RELOAD = UINT32_MAX;
    TIMER0_VALUE = UINT32_MAX;
    TIMER0_CONTROL = TIMER_ENABLE;

    SYSTICK_RELOAD = WAKE_MS * TICKS_PER_MS - 1;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = SYSTICK_ENABLE | SYSTICK_INTERRUPT | SYSTICK_CPU_CLOCK;

    UART0_DIVIDER = CLOCK_HZ / BAUD;
    UART0_CONTROL = UART_TX_ENABLE | UART_RX_ENABLE | UART_RX_INTERRUPT_ENABLE;
    (void)UART0_DATA; /* Until it has been read once, QEMU may hold input back. */
    NVIC_ENABLE = 1u << UART0_RX_IRQ;

    machine_model_start(THROW_MS);
    device_run(&settings);
}
