/* A point machine in software, for a board with none wired to it. It starts at normal. */
#ifndef MACHINE_MODEL_H
#define MACHINE_MODEL_H

#include <stdint.h>

void machine_model_start(uint32_t throw_ms);

#endif
