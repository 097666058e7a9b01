/* Arm's MPS2 board with the AN385 image: a Cortex-M3 at 25 MHz. */
#ifndef BOARD_H
#define BOARD_H

int main(void);
void on_reset(void);
void on_systick(void);
void on_uart0_received(void);

#endif
