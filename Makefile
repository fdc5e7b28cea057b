# docs/contributing.md describes the targets.

VERSION   ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
DIST      ?= dist
FUZZTIME  ?= 30s
PYTHON    ?= python3
SHARED    ?= $(or $(KOOPGRAD_SHARED),../shared)
TOOLS     ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/koopgrad

GOLANGCI_VERSION := 2.15.0
APIDIFF_VERSION  := v0.0.0-20261121134650-e1094eeca1b5
APIDIFF          := $(TOOLS)/apidiff-$(APIDIFF_VERSION)/apidiff
GOLANGCI         := $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
VENV             := $(TOOLS)/python-$(firstword $(shell cksum .ci/requirements.txt))
BENCH_VENV       := $(TOOLS)/bench-$(firstword $(shell cksum bench/requirements.txt))
ENGINES          := $(TOOLS)/engines-$(firstword $(shell cksum .ci/engines.txt))
RELEASE_COMMIT   := 6d75315
RELEASE          := $(TOOLS)/release-$(RELEASE_COMMIT)

LINT  = $(GOLANGCI) run --allow-parallel-runners
STAMP = -ldflags '-X main.version=$(VERSION)'
# The packages with files for other systems or processors.
PORTED := ./internal/numeric/kernel ./internal/host/machine ./internal/host/mpi ./internal/host/scratch

.PHONY: build install test test-python test-race test-neon test-mpi api acceptance lint lint-go lint-python linter python-env python-package engines generate fuzz bench bench-solvers paper images dist

build:
	CGO_ENABLED=0 go build $(STAMP) -o bin/ ./cmd/train

install:
	CGO_ENABLED=0 go install $(STAMP) ./cmd/train

test:
	CGO_ENABLED=0 go test ./...

# The packages that start goroutines, or whose work runs on several.
CONCURRENT := ./internal/host/... ./internal/numeric/sketch ./graph ./model ./dataset ./cmd/train/internal/...

test-race:
	CGO_ENABLED=1 go test -race $(CONCURRENT)
	CGO_ENABLED=1 go test -race -run 'Ranks|Interrupt|Kill|Contract|Compare' ./cmd/train
	CGO_ENABLED=1 go test -race -run 'OneSetOfSettings' ./ranndy

# An engine on the PATH comes before one from "make engines", whose PLUMED compiles with MPICH_CXX.
test-python: python-package
	PATH="$$PATH:$(ENGINES)/bin" MPICH_CXX=$${MPICH_CXX:-$(CXX)} $(VENV)/bin/pytest $(PYTEST)

engines: $(ENGINES)/complete

$(ENGINES)/complete:
	rm -rf $(@D)
	micromamba create --yes --quiet --prefix $(@D) --override-channels --channel conda-forge --file .ci/engines.txt
	touch $@

test-neon:
	CGO_ENABLED=0 GOOS=linux GOARCH=arm64 go test -exec qemu-aarch64 ./internal/numeric/kernel

test-mpi:
	go test -tags mpi ./internal/host/mpi

# apidiff exits with 0 whatever it finds, so its report decides.
api: $(APIDIFF)
	@report=$$(CGO_ENABLED=0 $(APIDIFF) -m -incompatible compat/testdata/api.zip $$(go list -m) 2>&1) || { echo "$$report"; exit 1; }; \
	echo "$$report" | awk -f .ci/api.awk

$(APIDIFF):
	GOBIN=$(@D) go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

acceptance: python-env
	PATH="$(VENV)/bin:$$PATH" go test -tags acceptance -count 1 -timeout 30m ./acceptance $(ACCEPTANCE)

lint: lint-go lint-python

# The tag "generate" is apart, because a dependency of the command does not build with it.
# So is "mpi": the linter finds cgo's sources by the paths in cgo's output, and under -trimpath
# Go's cache may serve that output from another checkout.
lint-go: $(GOLANGCI)
	CGO_ENABLED=0 $(LINT) --build-tags acceptance ./...
	GOFLAGS="$$(go env GOFLAGS) -trimpath=false" $(LINT) --build-tags mpi ./internal/host/mpi
	CGO_ENABLED=0 $(LINT) --build-tags generate ./internal/numeric/kernel/generate
	CGO_ENABLED=0 GOOS=linux GOARCH=arm64 $(LINT) $(PORTED)
	CGO_ENABLED=0 GOOS=windows GOARCH=amd64 $(LINT) --tests=false $(PORTED)
	CGO_ENABLED=0 GOOS=darwin GOARCH=arm64 $(LINT) --tests=false ./internal/host/machine
	CGO_ENABLED=0 GOOS=freebsd GOARCH=riscv64 $(LINT) --tests=false $(PORTED)

lint-python: python-package
	$(VENV)/bin/mypy
	$(VENV)/bin/mypy -p koopgrad -p _koopgrad_train
	$(VENV)/bin/ruff check

linter: $(GOLANGCI)

# Most of its code is linters that are switched off, and not worth optimising.
$(GOLANGCI):
	mkdir -p $(@D)
	if golangci-lint version 2>/dev/null | grep -qF ' $(GOLANGCI_VERSION) '; then cp "$$(command -v golangci-lint)" $@; else \
	GOBIN=$(@D) go install -gcflags 'github.com/...=-N -l -dwarf=false' -ldflags '-s -w' \
		github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_VERSION); fi

python-env: $(VENV)/complete

$(VENV)/complete:
	$(PYTHON) -m venv --clear $(VENV)
	$(VENV)/bin/pip install --quiet --requirement .ci/requirements.txt
	touch $@

# The checks see the package as users do: installed, with the command that it carries.
python-package: python-env
	$(VENV)/bin/pip install --quiet --no-build-isolation --no-deps --force-reinstall .

generate:
	go generate ./...

fuzz:
	@set -e; grep -rHo --include '*_test.go' '^func Fuzz[A-Za-z0-9_]*' . | sed 's|/[^/]*:func | |' | grep -e '$(FUZZ)' | \
	while read -r package target; do \
		echo "$$package $$target"; \
		go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) "$$package"; \
	done

bench: build $(BENCH_VENV)/complete $(RELEASE)/train
	CGO_ENABLED=0 go build -o bin/ ./bench/products
	@$(BENCH_VENV)/bin/python -B bench/run.py --train bin/train --release $(RELEASE)/train --products bin/products \
		--reference '$(SHARED)' --python '$(PYTHON)' $(BENCH)

bench-solvers:
	CGO_ENABLED=0 go test -run '^$$' -bench BesideGonum -cpu 1 ./internal/numeric/linalg

$(BENCH_VENV)/complete:
	$(PYTHON) -m venv --clear $(BENCH_VENV)
	$(BENCH_VENV)/bin/pip install --quiet --requirement bench/requirements.txt
	touch $@

$(RELEASE)/train:
	mkdir -p $(@D)
	git archive --output $(@D)/source.tar $(RELEASE_COMMIT)
	cd $(@D) && tar -xf source.tar && CGO_ENABLED=0 go build -buildvcs=false -ldflags '-X main.version=$(RELEASE_COMMIT)' ./cmd/train

paper: build
	CGO_ENABLED=0 go run ./paper -train bin/train -protein '$(PROTEIN)' -top '$(TOP)' \
		$(LAG:%=-lag %) $(STRIDE:%=-stride %) $(SEEDS:%=-seeds %) $(FIGURES:%=-figures %)

images: build
	CGO_ENABLED=0 go run ./paper -train bin/train -out runs/images -images docs/images -only '$(IMAGES)'

dist: python-env
	PYTHON=$(VENV)/bin/python scripts/dist '$(VERSION)' '$(DIST)' $(PLATFORMS)
