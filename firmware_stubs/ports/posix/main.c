/* A device as a program on the host. */
#include <getopt.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "device.h"
#include "machine_model.h"
#include "posix.h"

#define SLEEP_MS 5

static const char usage[] =
    "Give one of these. The name of what was opened is the only output.\n"
    "  --pty              make a pseudo-terminal for the bench to open\n"
    "  --port PATH        use a serial port, at 115200 baud\n"
    "  --socketcan NAME   use a CAN interface, such as vcan0\n"
    "Options:\n"
    "  --framing NAME     slcan (the default), or serial for python-can's binary framing\n"
    "  --cycle-ms N       I/O unit: the scenario's cycle_ms (50)\n"
    "  --points N         point controller: which of the line's points, from 0 (0)\n"
    "  --throw-ms N       point controller: how long its machine takes (4000)";

static const struct option options[] = {
    {"pty", no_argument, NULL, 'y'},
    {"port", required_argument, NULL, 'p'},
    {"socketcan", required_argument, NULL, 's'},
    {"framing", required_argument, NULL, 'f'},
    {"cycle-ms", required_argument, NULL, 'c'},
    {"points", required_argument, NULL, 'n'},
    {"throw-ms", required_argument, NULL, 't'},
    {"help", no_argument, NULL, 'h'},
    {NULL, 0, NULL, 0},
};

static const Link *link_in_use = &slcan_link;
static int descriptor;

void fail(int status, const char *format, ...)
{
    va_list values;

    va_start(values, format);
    vfprintf(stderr, format, values);
    va_end(values);
    fputc('\n', stderr);
    exit(status);
}

uint32_t port_millis(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000u + (uint32_t)(now.tv_nsec / 1000000);
}

void port_sleep(void)
{
    struct pollfd input = {.fd = descriptor, .events = POLLIN};

    if (!tty_has_bytes()) {
        poll(&input, 1, SLEEP_MS);
    }
}

bool port_can_receive(CanFrame *frame)
{
    return link_in_use->receive(frame);
}

void port_can_send(const CanFrame *frame)
{
    link_in_use->send(frame);
}

static long number(const char *option, const char *text, long least, long most)
{
    char *end;
    const long value = strtol(text, &end, 10);

    if (end == text || *end != '\0' || value < least || value > most) {
        fail(EXIT_BAD_INPUT, "%s should be from %ld to %ld, not '%s'.", option, least, most, text);
    }
    return value;
}

static const Link *framing(const char *name)
{
    if (strcmp(name, "slcan") == 0) {
        return &slcan_link;
    }
    if (strcmp(name, "serial") != 0) {
        fail(EXIT_BAD_INPUT, "--framing should be slcan or serial, not '%s'.", name);
    }
    return &serial_link;
}

int main(int count, char **arguments)
{
    Settings settings = {.cycle_ms = 50, .points_number = 0};
    uint32_t throw_ms = 4000;
    const char *port = NULL, *interface = NULL;
    int option, links = 0;

    while ((option = getopt_long(count, arguments, "h", options, NULL)) != -1) {
        switch (option) {
        case 'y':
            links++;
            break;
        case 'p':
            links++;
            port = optarg;
            break;
        case 's':
            links++;
            interface = optarg;
            break;
        case 'f':
            link_in_use = framing(optarg);
            break;
        case 'c':
            settings.cycle_ms = (uint16_t)number("--cycle-ms", optarg, 10, 200);
            break;
        case 'n':
            settings.points_number = (uint8_t)number("--points", optarg, 0, 63);
            break;
        case 't':
            throw_ms = (uint32_t)number("--throw-ms", optarg, 1, 120000);
            break;
        case 'h':
            puts(usage);
            return EXIT_SUCCESS;
        default:
            fail(EXIT_BAD_INPUT, "%s", usage);
        }
    }
    if (links != 1 || optind < count) {
        fail(EXIT_BAD_INPUT, "%s", usage);
    }

    if (interface) {
        link_in_use = &socketcan_link;
        descriptor = socketcan_open(interface);
    } else {
        descriptor = port ? tty_open(port) : tty_open_new_pty();
    }
    fflush(stdout);
    machine_model_start(throw_ms);
    device_run(&settings);
}
