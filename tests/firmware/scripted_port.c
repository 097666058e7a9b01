/* A port in virtual time. Each line of input and of output is a time in ms and bytes in hex. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device.h"
#include "machine_model.h"
#include "serial_link.h"

static const Link *link_in_use;
static char line[1 << 16], *next_byte;
static unsigned long long now;

uint32_t port_millis(void)
{
    /* It wraps two seconds into every script. */
    return (uint32_t)(now - 2000);
}

void port_sleep(void)
{
    if (!fgets(line, sizeof line, stdin)) {
        exit(0);
    }
    now = strtoull(line, &next_byte, 10);
    next_byte++;
}

bool uart_read(uint8_t *byte)
{
    if (*next_byte == '\n') {
        return false;
    }
    const char digits[] = {next_byte[0], next_byte[1], '\0'};
    *byte = (uint8_t)strtoul(digits, NULL, 16);
    next_byte += 2;
    return true;
}

void uart_write(const uint8_t *bytes, size_t length)
{
    printf("%llu ", now);
    while (length-- > 0) {
        printf("%02x", *bytes++);
    }
    putchar('\n');
}

bool port_can_receive(CanFrame *frame)
{
    return link_in_use->receive(frame);
}

void port_can_send(const CanFrame *frame)
{
    link_in_use->send(frame);
}

/* Arguments: framing, cycle_ms, points, throw_ms. */
int main(int count, char **arguments)
{
    if (count != 5) {
        return 2;
    }
    const Settings settings = {(uint16_t)atoi(arguments[2]), (uint8_t)atoi(arguments[3])};

    link_in_use = strcmp(arguments[1], "slcan") == 0 ? &slcan_link : &serial_link;
    machine_model_start((uint32_t)atoi(arguments[4]));
    port_sleep();
    device_run(&settings);
}
