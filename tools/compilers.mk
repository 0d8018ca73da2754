# What differs between compilers, which are told apart by their answer to --version.

CXX_VERSION := $(shell $(CXX) --version 2>/dev/null)
FC_VERSION := $(shell $(FC) --version 2>&1)
# The first family, of a list of WORD:family, whose word is in the text.
family_of = $(firstword $(foreach pair,$(2),$(if $(findstring $(word 1,$(subst :, ,$(pair))),$(1)),$(word 2,$(subst :, ,$(pair))))))
# Cray's and AMD's C++ compilers call themselves clang, and take its flags.
CXX_FAMILY := $(call family_of,$(CXX_VERSION),oneAPI:intel NVIDIA:nvidia clang:clang Free:gnu)
FC_FAMILY := $(call family_of,$(FC_VERSION),Intel:intel NVIDIA:nvidia Cray:cray GNU:gnu clang:classic flang:llvm)

MACHINE := $(or $(shell $(CXX) -dumpmachine 2>/dev/null),$(shell uname -m))
ARCH_FLAGS := $(if $(ARCH),$(if $(filter x86_64%,$(MACHINE)),-march,-mcpu)=$(ARCH))
WARNINGS := -Wall -Wextra
ERRORS := $(if $(STRICT),-Werror)

# Exact sums and the checks for NaN need IEEE arithmetic, so these flags come after the user's. They are also given to
# the linker, which would otherwise add start-up code that flushes the whole model's subnormal numbers to zero.
# lib/base/core/ieee_arithmetic.cpp refuses to compile where they did not take effect.
ieee.gnu := -fno-fast-math -fno-unsafe-math-optimizations
ieee.clang := -fno-fast-math
ieee.llvm := -fno-fast-math
ieee.classic := -fno-fast-math -Kieee
ieee.intel := -fp-model=precise -no-ftz
ieee.nvidia := -Kieee -Mnofprelaxed -Mnofpapprox -Mnoflushz -Mnodaz
ieee.cray := -hfp0
unknown_compiler = $(error $($(1)) is not a compiler that Keel knows. Set $(2) to the flags that make it keep to IEEE arithmetic)
IEEE_CXXFLAGS ?= $(or $(ieee.$(CXX_FAMILY)),$(call unknown_compiler,CXX,IEEE_CXXFLAGS))
IEEE_FFLAGS ?= $(or $(ieee.$(FC_FAMILY)),$(call unknown_compiler,FC,IEEE_FFLAGS))
# Some of these cannot be undone by a later flag, or not without a warning.
without_fast_math = $(filter-out -ffast-math -funsafe-math-optimizations -ffp-model=fast -fp-model=fast% -ffp-contract=fast \
  -mdaz-ftz -ffp=%,$(patsubst -fast,-O3,$(patsubst -Ofast,-O3,$(1))))

# Two liberties are wanted: square roots that set no errno, and fused multiply-adds unless the user forbids them.
ifneq ($(filter gnu clang intel,$(CXX_FAMILY)),)
ARITHMETIC_FLAGS := -fno-math-errno $(or $(filter -ffp-contract=%,$(CXXFLAGS)),-ffp-contract=fast)
endif

GCC_STYLE := -fno-semantic-interposition $(ARCH_FLAGS) $(or $(OPENMP),-fopenmp-simd -Wno-unknown-pragmas) $(WARNINGS) -Wno-psabi
# GCC takes an included source for a header, and warns of its unnamed namespace.
cxx.gnu := $(GCC_STYLE) -Wno-subobject-linkage
# `omp simd` is a hint, which Clang reports when it does not take it.
cxx.clang := $(GCC_STYLE) -Wno-pass-failed
cxx.intel := $(cxx.clang)
cxx.nvidia := $(if $(ARCH),-tp=$(ARCH)) $(OPENMP)
COMPILER_FLAGS := $(or $(cxx.$(CXX_FAMILY)),$(OPENMP))

# The Fortran compiler links, and gfortran does not know Clang's OpenMP runtime. That serves its calls too, so it comes first.
ifeq ($(CXX_FAMILY)$(filter-out gnu llvm,$(FC_FAMILY)),clang)
CLANG_LIBRARIES := $(abspath $(shell $(CXX) -print-resource-dir)/../..)
OPENMP_LIBS ?= $(if $(OPENMP),-L$(CLANG_LIBRARIES) -lomp)
endif

modules.gnu := -J$(MODULES)
modules.llvm := -J$(MODULES)
modules.cray := -ef -J$(MODULES) -I$(MODULES)
MODULE_FLAGS ?= $(or $(modules.$(FC_FAMILY)),-module $(MODULES) -I$(MODULES))

# What a C program must add to link the static library.
runtime.gnu := -lgfortran
runtime.llvm = $(filter -L%llvm% -lFortran% -lflang%,$(subst ",,$(shell $(FC) -$(HASH)$(HASH)$(HASH) -lm 2>&1)))
FORTRAN_RUNTIME ?= $(runtime.$(FC_FAMILY))

# Only gfortran gets warnings and run-time checks. Comparing reals with == is deliberate wherever it occurs: zero marks land.
ifeq ($(FC_FAMILY),gnu)
GNU_FFLAGS := -std=f2008 -fimplicit-none $(ARCH_FLAGS) $(WARNINGS) -Wno-compare-reals
endif
