# Forecast several stocks, redoing only those whose data have changed:
#
#     make -f configs/stocks.mk -j 2
#
# Each rule has one target, which wacli writes whole or not at all, so parallel runs are safe.
WACLI ?= wacli
DATA ?= $(dir $(lastword $(MAKEFILE_LIST)))../sample_data
OUT ?= out

# For each stock: its name, what it reads, and its options.
STOCKS := cod3ps_catch cod3ps_survey

cod3ps_catch.inputs := $(DATA)/cod3ps_catch_weight.csv $(DATA)/cod3ps_catch_cv.csv
cod3ps_catch.options := --cv $(DATA)/cod3ps_catch_cv.csv --ages 3-21
cod3ps_catch.kind := catch

cod3ps_survey.inputs := $(DATA)/cod3ps_survey_length.csv $(DATA)/cod3ps_length_weight.yaml
cod3ps_survey.options := --length-weight $(DATA)/cod3ps_length_weight.yaml --length-cv 0
cod3ps_survey.kind := stock

.PHONY: all
all: $(STOCKS:%=$(OUT)/%.csv) $(STOCKS:%=$(OUT)/%.dat)

.SECONDEXPANSION:
$(OUT)/%.csv: $$($$*.inputs)
	$(WACLI) smooth $< $($*.options) --model carryover --forecast 3 --plus-age 14 --z 0.4 -q \
	    -o $@ --summary $(OUT)/$*.json

$(OUT)/%.dat: $(OUT)/%.csv
	$(WACLI) export $< --format lowestoft --kind $($*.kind) -q -o $@
