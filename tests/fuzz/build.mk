# make fuzz runs libFuzzer on the two readers and the option parser, FUZZ_SECONDS each. It is no part of make test.
# Each subfolder holds a harness and its seeds; the corpus and any finding go to $(BUILD)/fuzz.
FUZZERS := $(notdir $(patsubst %/,%,$(wildcard tests/fuzz/*/)))
FUZZ_SECONDS ?= 60
FUZZ_CXX ?= clang++
FUZZ_FLAGS = -std=c++20 -O1 -g -fno-sanitize-recover=all $(INCLUDES)

# Only the code that reads text is instrumented; the rest comes from the library. That holds the same code again,
# in units of whole folders, and the linker keeps the first definition.
FUZZED := $(filter-out lib/algebra/io/write.cpp lib/algebra/io/output_file.cpp,$(wildcard lib/algebra/io/*.cpp)) lib/base/core/options.cpp \
  lib/methods/registry/config.cpp

$(BUILD)/fuzz/objects/%.o: %.cpp
	@mkdir -p $(@D)
	$(call say,CXX)$(FUZZ_CXX) $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link,address,undefined -MMD -MP -c $< -o $@
-include $(shell find $(BUILD)/fuzz/objects -name '*.d' 2>/dev/null)

$(BUILD)/fuzz/%/fuzzer: $(BUILD)/fuzz/objects/tests/fuzz/%/harness.o $(FUZZED:%.cpp=$(BUILD)/fuzz/objects/%.o) $(LIBRARY)
	@mkdir -p $(@D)/corpus
	$(call say,LINK)$(FUZZ_CXX) -fsanitize=fuzzer,address,undefined -Wl,--allow-multiple-definition -o $@ $^ \
	  -lgomp $(filter -L% -l%,$(shell $(CXX) -show))

fuzz/%: $(BUILD)/fuzz/%/fuzzer
	$< -max_total_time=$(FUZZ_SECONDS) -max_len=2000 -timeout=10 -malloc_limit_mb=128 -print_funcs=0 \
	  -print_final_stats=1 -verbosity=0 -artifact_prefix=$(<D)/ $(<D)/corpus tests/fuzz/$*/seeds

.PHONY: fuzz
fuzz:
	@tools/require library fuzz
	@$(MAKE) $(addprefix fuzz/,$(FUZZERS))
