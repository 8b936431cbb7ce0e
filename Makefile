RID := linux-$(if $(filter aarch64,$(shell uname -m)),arm64,x64)
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
export PATH := $(CURDIR)/.tools/dotnet:$(PATH):/usr/sbin:/sbin
export DOTNET_CLI_TELEMETRY_OPTOUT := 1
export DOTNET_NOLOGO := 1
export MSBUILDDISABLENODEREUSE := 1

# Sources, so that a program is published again only when they change. The analyzers run in `make lint`.
sources = $(shell find $(addprefix src/,$(1)) -type f) $(wildcard Directory.*.props)
PUBLISH = dotnet publish --configuration Release --runtime $(RID) --verbosity quiet -p:RunAnalyzers=false

# The two programs share projects, and so their intermediate files.
.NOTPARALLEL:
.PHONY: build demo image package package-arm64 check test test-vm test-engines bench fuzz soak lint clean tools-sdk tools-build tools-lab tools-image tools-test tools-vm tools-engines tools-arm64 tools-bench tools-fuzz

build: dist/nhubd dist/nhub

demo: build tools-lab
	scripts/demo.sh

image: build tools-image
	scripts/stage-image.sh

package: build
	scripts/package.sh dist/packages

# On an x86-64 machine. On an arm64 one, `make package` does this.
package-arm64: build dist/arm64/nhubd dist/arm64/nhub
	scripts/package.sh dist/arm64/packages arm64

# The in-process suites, with their longest runs cut short: they need only the SDK, and no root.
check: tools-sdk
	dotnet build tests/InProcess.slnf --configuration Release --verbosity quiet -p:RunAnalyzers=false
	scripts/run-tests.sh in-process

test: tools-test build lint
	$(SUDO) $(if $(SUDO),--preserve-env env "PATH=$(PATH)") scripts/run-tests.sh

# NHUB_VM_ACCEL=kvm is quicker than the emulation, where the machine has it.
test-vm: tools-vm package
	dotnet build tests/Vm --configuration Release --verbosity quiet
	scripts/test-vm.sh

# Slow tests against other programs. NHUB_ENGINES names the conda environment that has those which Debian lacks.
test-engines: tools-engines image package-arm64
	dotnet build tests/Engines --configuration Release --verbosity quiet
	dotnet build tests/EndToEnd --configuration Release --verbosity quiet
	$(SUDO) $(if $(SUDO),--preserve-env env "PATH=$(PATH)") scripts/test-engines.sh

# The build runs the analyzers, so dotnet format does not run them again.
lint: tools-test node_modules/.package-lock.json
	dotnet build NHubRouter.sln --configuration Release --verbosity quiet
	dotnet format whitespace --folder --include src tests benchmarks --verify-no-changes
	dotnet format style NHubRouter.sln --verify-no-changes --no-restore
	clang-format --dry-run --Werror src/Ports/KernelPath/Programs/*
	shellcheck .ci/run scripts/*.sh src/Lab/*/*.sh packaging/debian/p* tests/Vm/Guest/init tests/Engines/*.sh
	node_modules/.bin/eslint --max-warnings 0 src

bench: dist/nhubd tools-bench
	dotnet build benchmarks/Forwarding --configuration Release --verbosity quiet
	dotnet build benchmarks/Micro --configuration Release --verbosity quiet
	$(SUDO) $(if $(SUDO),env "PATH=$(PATH)") scripts/bench.sh

# FUZZ_SECONDS shortens each target's ten minutes.
fuzz: tools-fuzz
	scripts/fuzz.sh

# NHUB_SEEDS and NHUB_SOAK_MINUTES shorten it.
soak: tools-test dist/nhubd
	dotnet build tests/Daemon.Tests --configuration Release --verbosity quiet
	dotnet build tests/Planning.Tests --configuration Release --verbosity quiet
	dotnet build tests/Soak --configuration Release --verbosity quiet
	dotnet artifacts/bin/Planning.Tests/release/NHubRouter.Planning.Tests.dll -noLogo -trait Run=soak
	NHUB_SEEDS=$(or $(NHUB_SEEDS),10000) dotnet artifacts/bin/Daemon.Tests/release/NHubRouter.Daemon.Tests.dll -noLogo -class '*.FaultSimulationTests'
	$(SUDO) $(if $(SUDO),--preserve-env env "PATH=$(PATH)") dotnet artifacts/bin/Soak/release/NHubRouter.Soak.dll -noLogo -showLiveOutput

clean:
	rm -rf artifacts dist

tools-sdk tools-build tools-lab tools-image tools-test tools-vm tools-engines tools-arm64 tools-bench tools-fuzz: tools-%:
	@scripts/install-deps.sh $*

node_modules/.package-lock.json: package-lock.json | tools-test
	npm ci --ignore-scripts --no-audit --no-fund

dist/arm64/%: RID := linux-arm64
dist/arm64/nhubd: CROSS := -p:CppCompilerAndLinker=clang -p:ObjCopyName=aarch64-linux-gnu-objcopy
dist/arm64/nhubd: | tools-arm64

dist/nhubd dist/arm64/nhubd: $(call sources,Wire Routing Input Forwarder Ingress ControlPlane Ports Management Daemon) | tools-build
	@echo "Building $@ (native code; a minute or two)"
	$(PUBLISH) src/Daemon --output $(@:dist/%=artifacts/publish/%) $(CROSS)
	install -D $(@:dist/%=artifacts/publish/%)/nhubd $@

# A composite image would compile the whole runtime again, which takes minutes.
dist/nhub dist/arm64/nhub: $(call sources,Wire Routing Input Management Planning Lab Cli) $(wildcard lab/*.yaml) | tools-build
	@echo "Building $@"
	$(PUBLISH) src/Cli --output $(@:dist/%=artifacts/publish/%) --self-contained -p:PublishSingleFile=true -p:DebugType=none \
	  -p:PublishReadyToRun=true -p:PublishReadyToRunComposite=false
	install -D --mode=644 --target-directory=$(@D) $(@:dist/%=artifacts/publish/%)/*.so*
	install $(@:dist/%=artifacts/publish/%)/nhub $@
