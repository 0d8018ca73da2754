# make          the library and the programs that need no further package; installs nothing
# make run      the ocean model          make test     the tests
# make perf     the benchmarks           make lint     format and static checks
# make install  into PREFIX
#
# Each folder of drivers/, tests/ and perf/ adds its own targets in a build.mk.

VERSION := 0.1.0
PREFIX ?= /usr/local
BUILD ?= build
ARCH ?= native
OPENMP ?= -fopenmp
BLAS ?= -lopenblas
CXXFLAGS ?= -O3
FFLAGS ?= -O2
ifeq ($(origin CXX),default)
CXX := mpicxx
endif
ifeq ($(origin FC),default)
FC := mpif90
endif
ifeq ($(origin CC),default)
CC := mpicc
endif

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.SUFFIXES:
MAKEFLAGS += --no-print-directory
ifeq ($(MAKELEVEL)$(filter -j%,$(MAKEFLAGS)),0)
MAKEFLAGS += -j$(shell getconf _NPROCESSORS_ONLN)
endif

include tools/compile.mk

LIBRARY_SOURCES := $(sort $(wildcard lib/*/*.cpp fortran_api/*.cpp fortran_api/*.f90))
LIBRARY := $(BUILD)/libkeel.a
SHARED_LIBRARY := $(BUILD)/libkeel.so
LIBRARY_LIBS := $(BLAS) $(OPENMP) -lstdc++ -lm

$(LIBRARY): $(call objects,$(LIBRARY_SOURCES)) $(call record,library,$(LIBRARY_SOURCES))
	$(call say,AR)rm -f $@ && $(AR) qcs $@ $(filter %.o,$^)

$(SHARED_LIBRARY): $(LIBRARY)
	$(call say,LINK)$(FC) -shared $(LDFLAGS) -o $@ $(call objects,$(LIBRARY_SOURCES)) $(LIBRARY_LIBS)

METHODS := $(shell sed -n 's/^KEEL_METHOD(\([a-z0-9_]*\)).*/KEEL_LISTED(\1)/p' $(filter lib/%,$(LIBRARY_SOURCES)))
$(BUILD)/generated/method_list.inc: $(call record,methods,$(METHODS))
	@mkdir -p $(@D) && cp $< $@
$(call objects,lib/method/registry.cpp): $(BUILD)/generated/method_list.inc

# What the build.mk files add to.
PROGRAMS :=            # built by `make` and installed
HEADERS := $(wildcard fortran_api/keel*.h)

include drivers/problems/build.mk
include $(filter-out drivers/problems/build.mk,$(wildcard drivers/*/build.mk)) tests/build.mk perf/build.mk tools/lint.mk

.PHONY: all install clean
all: $(LIBRARY) $(SHARED_LIBRARY) $(PROGRAMS)

install: all
	install -d "$(DESTDIR)$(PREFIX)/bin" "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(PREFIX)/lib/pkgconfig"
	install -m 644 $(HEADERS) $(MODULES)/keel.mod "$(DESTDIR)$(PREFIX)/include"
	install -m 644 $(LIBRARY) $(SHARED_LIBRARY) "$(DESTDIR)$(PREFIX)/lib"
	$(if $(PROGRAMS),install -m 755 $(PROGRAMS) "$(DESTDIR)$(PREFIX)/bin")
	sed -e 's|@PREFIX@|$(abspath $(PREFIX))|' -e 's|@VERSION@|$(VERSION)|' -e 's|@LIBS@|$(LIBRARY_LIBS) -lgfortran|' \
	  fortran_api/keel.pc.in > "$(DESTDIR)$(PREFIX)/lib/pkgconfig/keel.pc"

clean:
	rm -rf $(BUILD)
