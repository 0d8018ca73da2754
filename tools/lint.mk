# make lint: the order of includes, the names of types, clang-format, clang-tidy and shellcheck.
# The compilers' checks run in a build with STRICT=1.

CPP_FILES := $(shell find lib fortran_api drivers tests perf -name '*.cpp' -o -name '*.hpp' -o -name '*.h' -o -name '*.c')
SCRIPTS := $(shell grep -rlE '^\#!/(bin/sh|usr/bin/env bash)' .ci tools tests perf drivers)
TIDY_FOLDERS := $(sort $(patsubst %/,%,$(dir $(filter %.cpp,$(CPP_FILES)))))
TIDY_FLAGS = -std=c++20 -fopenmp $(INCLUDES) $(PEER_INCLUDES) \
  $(patsubst -I%,-isystem %,$(filter -I%,$(shell $(CXX) -show 2>/dev/null)))

.PHONY: lint lint-checks format
lint:
	@tools/require library test netcdf peers lint
	@$(MAKE) lint-checks

lint-checks: $(addprefix tidy/,$(TIDY_FOLDERS))
	$(call say,LAYERS)tools/check_layers
	$(call say,NAMES)tools/check_type_names $(CPP_FILES)
	$(call say,FORMAT)clang-format --dry-run -Werror $(CPP_FILES)
	$(call say,SHELLCHECK)shellcheck $(SCRIPTS)

# clang-tidy spends its time in the standard headers, so it too reads each folder as one unit.
tidy/%: $(BUILD)/generated/method_list.inc
	@mkdir -p $(BUILD)/tidy/$*
	@for source in $*/*.cpp; do printf '#define main main_of_%s\n#include "%s"\n#undef main\n' \
	  "$$(basename $$source .cpp)" $$source; done > $(BUILD)/tidy/$*/unit.cpp
	$(call say,TIDY)clang-tidy --quiet --config-file=.clang-tidy $(BUILD)/tidy/$*/unit.cpp -- $(TIDY_FLAGS) \
	  > $(BUILD)/tidy/$*/log 2>&1 || { cat $(BUILD)/tidy/$*/log; exit 1; }

format:
	@clang-format -i $(CPP_FILES)
