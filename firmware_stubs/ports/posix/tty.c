/* A serial port or a pseudo-terminal as the UART. */
#include "posix.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

static int port = -1;
static uint8_t received[256];
static size_t received_count, taken_count;

static int open_raw(const char *path)
{
    const int descriptor = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
    struct termios mode;

    if (descriptor < 0 || tcgetattr(descriptor, &mode) != 0) {
        fail(EXIT_BAD_INPUT, "%s cannot be used as a serial port: %s.", path, strerror(errno));
    }
    cfmakeraw(&mode);
    cfsetspeed(&mode, B115200);
    mode.c_cflag |= CLOCAL | CREAD;
    if (tcsetattr(descriptor, TCSANOW, &mode) != 0) {
        fail(EXIT_BAD_INPUT, "%s cannot be set to 115200 baud: %s.", path, strerror(errno));
    }
    puts(path);
    return descriptor;
}

static void fail_unless_busy(void)
{
    if (errno != EAGAIN && errno != EINTR) {
        fail(EXIT_LINK_LOST, "The serial port is lost: %s.", strerror(errno));
    }
}

int tty_open(const char *path)
{
    port = open_raw(path);
    return port;
}

int tty_open_new_pty(void)
{
    port = posix_openpt(O_RDWR | O_NOCTTY);
    if (port < 0 || grantpt(port) != 0 || unlockpt(port) != 0 ||
        fcntl(port, F_SETFL, O_NONBLOCK) != 0) {
        fail(EXIT_BAD_INPUT, "No pseudo-terminal can be made: %s.", strerror(errno));
    }
    /* The far end stays open here too, so that the bench can come and go. */
    open_raw(ptsname(port));
    return port;
}

bool tty_has_bytes(void)
{
    return taken_count < received_count;
}

bool uart_read(uint8_t *byte)
{
    if (!tty_has_bytes()) {
        const ssize_t count = read(port, received, sizeof received);

        if (count == 0) {
            fail(EXIT_LINK_LOST, "The serial port is lost: it has hung up.");
        }
        if (count < 0) {
            fail_unless_busy();
            return false;
        }
        received_count = (size_t)count;
        taken_count = 0;
    }
    *byte = received[taken_count++];
    return true;
}

void uart_write(const uint8_t *bytes, size_t length)
{
    if (write(port, bytes, length) < 0) {
        fail_unless_busy();
    }
}
