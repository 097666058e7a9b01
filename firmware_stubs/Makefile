# make -C firmware_stubs [host] [cortex-m3] [BUILD=folder] [PYTHON=python]
# See docs/firmware.md.

BUILD ?= build
PYTHON ?= $(firstword $(wildcard ../.venv/bin/python) python3)
CROSS ?= arm-none-eabi-
CFLAGS ?= -O2 -g

# The settings of the Cortex-M3 images. The host's programs take them as options.
FRAMING ?= slcan
CYCLE_MS ?= 50
POINTS ?= 0
THROW_MS ?= 4000

ifneq ($(words $(BUILD)),1)
$(error BUILD should be one folder with no space in its path, not '$(BUILD)')
endif
ifeq ($(filter slcan serial,$(FRAMING)),)
$(error FRAMING should be slcan or serial, not '$(FRAMING)')
endif

DBC := ../vobc/interface/vobc.dbc
DEVICES := io_unit point_controller
CODEC := $(BUILD)/generated/vobc.c
SHARED := devices/device.c devices/guard.c $(wildcard ports/shared/*.c)
HEADERS := $(wildcard *.h devices/*.h ports/*/*.h) Makefile

STRICT := -std=c99 -pedantic -Wall -Wextra -Werror
OURS := $(STRICT) -Wconversion -Wshadow -I. -Idevices -Iports/shared -I$(BUILD)/generated
HOST_PORT := $(wildcard ports/posix/*.c)
M3_PORT := $(wildcard ports/mps2/*.c)
M3_FLAGS := -mcpu=cortex-m3 -mthumb -Os -g -ffunction-sections -fdata-sections
M3_LINK := -nostartfiles --specs=nano.specs -Wl,--gc-sections -T ports/mps2/link.ld
M3_SETTINGS := -DLINK=$(FRAMING)_link -DCYCLE_MS=$(CYCLE_MS) -DPOINTS=$(POINTS) \
	-DTHROW_MS=$(THROW_MS)

.PHONY: host cortex-m3 codec always
.DELETE_ON_ERROR:

host: $(DEVICES:%=$(BUILD)/host/%)
cortex-m3: $(DEVICES:%=$(BUILD)/cortex-m3/%.elf)
codec: $(CODEC)

# Without --use-round the generated encoders truncate, and disagree with Python's.
$(CODEC): $(DBC)
	$(PYTHON) -m cantools generate_c_source --use-round --output-directory $(@D) $<

$(BUILD)/host/vobc.o: $(CODEC)
	@mkdir -p $(@D)
	$(CC) $(STRICT) -c $< -o $@

$(BUILD)/host/%: devices/%.c $(SHARED) $(HOST_PORT) $(HEADERS) $(BUILD)/host/vobc.o
	$(CC) $(OURS) $(CFLAGS) $(filter %.c %.o,$^) -lm -o $@

$(BUILD)/cortex-m3/vobc.o: $(CODEC)
	@mkdir -p $(@D)
	$(CROSS)gcc $(STRICT) $(M3_FLAGS) -c $< -o $@

# This file changes only when a setting does, and the images are then built again.
$(BUILD)/cortex-m3/settings: always
	@mkdir -p $(@D)
	@echo '$(M3_SETTINGS)' | cmp -s - $@ || echo '$(M3_SETTINGS)' > $@

$(BUILD)/cortex-m3/%.elf: devices/%.c $(SHARED) $(M3_PORT) $(HEADERS) ports/mps2/link.ld \
		$(BUILD)/cortex-m3/vobc.o $(BUILD)/cortex-m3/settings
	$(CROSS)gcc $(OURS) $(M3_FLAGS) $(M3_SETTINGS) $(filter %.c %.o,$^) $(M3_LINK) -o $@
