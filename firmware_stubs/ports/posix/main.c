/* A device as a program on the host. */
#include "posix.h"

#include <getopt.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "device.h"
#include "machine_model.h"

#define SLEEP_MS 5

static const char usage[] =
    "Give one of these. Each but the first prints the name of what it opened.\n"
    "  --step             speak the step protocol, as the bench's stepped program\n"
    "  --pty              make a pseudo-terminal for the bench to open\n"
    "  --port PATH        use a serial port, at 115200 baud\n"
    "  --socketcan NAME   use a CAN interface, such as vcan0\n"
    "Options:\n"
    "  --framing NAME     slcan (the default), or serial for python-can's binary framing\n"
    "  --cycle-ms N       I/O unit: the scenario's cycle_ms (VOBC_CYCLE_MS, or 50)\n"
    "  --points N         point controller: which of the line's points, from 0 (VOBC_POINTS, or 0)\n"
    "  --throw-ms N       point controller: how long its machine takes (VOBC_THROW_MS, or 4000)";

static const struct option options[] = {
    {"step", no_argument, NULL, 'e'},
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

    if (link_in_use == &step_link) {
        return step_millis();
    }
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000u + (uint32_t)(now.tv_nsec / 1000000);
}

void port_sleep(void)
{
    struct pollfd input = {.fd = descriptor, .events = POLLIN};

    if (link_in_use == &step_link) {
        step_end();
        step_begin();
    } else if (!tty_has_bytes()) {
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

/* An option's value, or else what the bench has put in the environment. */
static long setting(const char *option, const char *given, const char *variable, long usual,
                    long least, long most)
{
    if (given) {
        return number(option, given, least, most);
    }
    return getenv(variable) ? number(variable, getenv(variable), least, most) : usual;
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
    const char *cycle = NULL, *points = NULL, *throw_time = NULL;
    const char *port = NULL, *interface = NULL;
    int option, links = 0;
    bool stepped = false;

    while ((option = getopt_long(count, arguments, "h", options, NULL)) != -1) {
        switch (option) {
        case 'e':
            links++;
            stepped = true;
            break;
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
            cycle = optarg;
            break;
        case 'n':
            points = optarg;
            break;
        case 't':
            throw_time = optarg;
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
    const Settings settings = {
        .cycle_ms = (uint16_t)setting("--cycle-ms", cycle, "VOBC_CYCLE_MS", 50, 10, 200),
        .points_number = (uint8_t)setting("--points", points, "VOBC_POINTS", 0, 0, 63),
    };
    const long throw_ms = setting("--throw-ms", throw_time, "VOBC_THROW_MS", 4000, 1, 120000);

    if (stepped) {
        link_in_use = &step_link;
        step_begin();
    } else if (interface) {
        link_in_use = &socketcan_link;
        descriptor = socketcan_open(interface);
    } else {
        descriptor = port ? tty_open(port) : tty_open_new_pty();
    }
    fflush(stdout);
    machine_model_start((uint32_t)throw_ms);
    device_run(&settings);
}
