# make lint: the order of includes, the names of types, clang-format, clang-tidy and shellcheck.
# The compilers' checks run in a build with STRICT=1.

CPP_FILES := $(shell find lib fortran_api drivers tests perf -name '*.cpp' -o -name '*.hpp' -o -name '*.h' -o -name '*.c')
SCRIPTS := $(shell grep -rlE '^\#!/(bin/sh|usr/bin/env bash)' .ci tools tests perf drivers)
TIDY_FOLDERS := $(sort $(patsubst %/,%,$(dir $(filter %.cpp,$(CPP_FILES)))))
TIDY_FLAGS = -std=c++20 -fopenmp $(INCLUDES) $(PEER_INCLUDES) \
  $(patsubst -I%,-isystem %,$(filter -I%,$(shell $(CXX) -show 2>/dev/null)))

.PHONY: lint lint-checks format
lint:
	@tools/require library test netcdf petsc peer-headers lint
	@$(MAKE) lint-checks

# The folders of programs are read in groups; see tools/tidy.
TIDY_GROUPS := tests/methods perf tests/solvers tests/fortran_api tests/algebra tests/base
GROUPED_FOLDERS := $(filter-out perf/support,$(filter $(TIDY_GROUPS:=/%),$(TIDY_FOLDERS)))

lint-checks: $(addprefix tidy-group/,$(TIDY_GROUPS)) $(addprefix tidy/,$(filter-out $(GROUPED_FOLDERS),$(TIDY_FOLDERS)))
	$(call say,LAYERS)tools/check_layers
	$(call say,NAMES)tools/check_type_names $(CPP_FILES)
	$(call say,FORMAT)clang-format --dry-run -Werror $(CPP_FILES)
	$(call say,SHELLCHECK)shellcheck $(SCRIPTS)

tidy/%: $(BUILD)/generated/method_list.inc
	$(call say,TIDY)tools/tidy $(BUILD)/tidy/$* $* -- $(TIDY_FLAGS)

tidy-group/%: $(BUILD)/generated/method_list.inc
	$(call say,TIDY)tools/tidy $(BUILD)/tidy/$* $(filter $*/%,$(GROUPED_FOLDERS)) -- $(TIDY_FLAGS)

format:
	@clang-format -i $(CPP_FILES)
