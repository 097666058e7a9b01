/* What the files of the host's port share. */
#ifndef POSIX_H
#define POSIX_H

/* Before any of the system's headers, so each file of the port includes this one first. */
#undef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700
#undef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1
#undef _DARWIN_C_SOURCE
#define _DARWIN_C_SOURCE 1

#include "serial_link.h"

#define EXIT_BAD_INPUT 2
#define EXIT_LINK_LOST 3

/* Says what went wrong on standard error, and ends the program. */
void fail(int status, const char *format, ...) __attribute__((noreturn, format(printf, 2, 3)));

/* Each returns a descriptor to wait on, and prints the name of what it opened. */
int tty_open(const char *path);
int tty_open_new_pty(void);
int socketcan_open(const char *interface);

/* Whether bytes have been read from the port, and have yet to be taken. */
bool tty_has_bytes(void);

extern const Link socketcan_link;

/* The step protocol. Beginning a step waits for the bench, and ends the program if it has gone. */
void step_begin(void);
void step_end(void);
uint32_t step_millis(void);

extern const Link step_link;

#endif
