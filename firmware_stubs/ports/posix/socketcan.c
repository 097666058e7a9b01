/* A SocketCAN interface as the bus. */
#include "posix.h"

#ifdef __linux__

#include <errno.h>
#include <linux/can.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static int bus = -1;
static const char *bus_name;

static void fail_if_lost(void)
{
    if (errno == ENETDOWN) {
        fail(EXIT_LINK_LOST, "%s is down. Run: sudo ip link set %s up", bus_name, bus_name);
    }
    /* ENOBUFS means that nothing acknowledges yet. */
    if (errno != EAGAIN && errno != EINTR && errno != ENOBUFS) {
        fail(EXIT_LINK_LOST, "%s is lost: %s.", bus_name, strerror(errno));
    }
}

int socketcan_open(const char *interface)
{
    struct sockaddr_can address = {.can_family = AF_CAN};

    /* Index 0 would mean every interface. */
    address.can_ifindex = (int)if_nametoindex(interface);
    if (address.can_ifindex == 0) {
        fail(EXIT_BAD_INPUT, "There is no interface %s. `ip link` lists those there are.",
             interface);
    }
    bus = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK, CAN_RAW);
    if (bus < 0 || bind(bus, (struct sockaddr *)&address, sizeof address) != 0) {
        fail(EXIT_BAD_INPUT, "%s cannot be used for CAN: %s.", interface, strerror(errno));
    }
    bus_name = interface;
    puts(interface);
    return bus;
}

static bool receive_frame(CanFrame *frame)
{
    struct can_frame raw;

    if (read(bus, &raw, sizeof raw) < 0) {
        fail_if_lost();
        return false;
    }
    /* The flags of extended, remote and error frames lie above the id. */
    if (raw.can_id > CAN_SFF_MASK) {
        return false;
    }
    frame->id = (uint16_t)raw.can_id;
    frame->length = raw.can_dlc;
    memcpy(frame->data, raw.data, sizeof frame->data);
    return true;
}

static void send_frame(const CanFrame *frame)
{
    struct can_frame raw = {.can_id = frame->id};

    raw.can_dlc = frame->length;
    memcpy(raw.data, frame->data, frame->length);
    if (write(bus, &raw, sizeof raw) < 0) {
        fail_if_lost();
    }
}

const Link socketcan_link = {receive_frame, send_frame};

#else

int socketcan_open(const char *interface)
{
    fail(EXIT_BAD_INPUT, "%s cannot be opened: only Linux has SocketCAN. Use --pty.", interface);
}

const Link socketcan_link = {NULL, NULL};

#endif
