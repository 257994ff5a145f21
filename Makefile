export JSII_SILENCE_WARNING_END_OF_LIFE_NODE_VERSION ?= 20
export CDK_DISABLE_CLI_TELEMETRY ?= true
export SLICEFN_OPENAPI ?= $(abspath ../shared/3gpp/openapi)
export SLICEFN_CAMARA ?= $(abspath $(SLICEFN_OPENAPI)/../../camara)

export CDK ?= npx --yes aws-cdk@2.1149.0
export CDKFLAGS

# The stack's settings, which docs/deploy.md explains, come from make's command line and never from the shell.
GIVEN = $(foreach name,$(.VARIABLES),$(if $(findstring command line,$(origin $(name))),"$(name)=$$$(name)"))
RELEASED = $(shell sed -n 's/^const Release = .*"\(.*\)".*/\1/p' tests/harness/released.go)

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
DIST ?= dist
# The other two keep Helm, Kubernetes and the image builder out of the product's go.mod.
MODULES := . infra/image tests/cluster

.PHONY: test lint bench dist image template synth diff deploy destroy node

test: node
	@test -d "$(SLICEFN_OPENAPI)" || echo "Skipping the schema checks: set SLICEFN_OPENAPI to a folder with 3GPP's OpenAPI files."
	@git cat-file -e '$(RELEASED)^{commit}' 2>/dev/null || \
		echo "Skipping the checks against the release: this copy lacks commit $(RELEASED)."
	AWS_EC2_METADATA_DISABLED=true go test -parallel 4 -timeout 30m $(TESTFLAGS) ./...
	cd tests/cluster && go test -count 1 -timeout 20m ./...

lint:
	@set -ex; for module in $(MODULES); do (cd $$module && go vet ./... && golangci-lint run); done

bench: node
	AWS_EC2_METADATA_DISABLED=true go test -run '^$$' -bench '$(or $(BENCH),.)' -benchtime 1x -timeout 45m ./tests/bench
	AWS_EC2_METADATA_DISABLED=true go test -run '$(or $(BENCH),.)' -count 1 -v ./tests/contention -full

dist: template
	@mkdir -p '$(DIST)'
	@set -e; stage=$$(mktemp -d); trap 'rm -rf "$$stage"' EXIT; for platform in $(PLATFORMS); do \
		name=slicefn-$(VERSION)-$$platform; \
		CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$${platform#*-} \
			go build -trimpath -ldflags '-s -w -X main.release=$(VERSION)' -o "$$stage/$$name/slicefn" ./cmd/slicefn; \
		cp -R README.md LICENSE docs "$$stage/$$name"; \
		tar -czf '$(DIST)'/$$name.tar.gz -C "$$stage" $$name; \
		echo '$(DIST)'/$$name.tar.gz; \
	done
	@cd '$(DIST)' && $$(command -v sha256sum || echo shasum -a 256) slicefn-$(VERSION)-*.tar.gz \
		cloudformation/template.json cloudformation/slicefn/* > SHA256SUMS

image:
	cd infra/image && go run . -source '$(CURDIR)' -out '$(abspath $(DIST))' -version '$(VERSION)' \
		-architectures '$(or $(ARCHITECTURES),amd64 arm64)' -push '$(PUSH)'

template: export TEMPLATE_DIR = $(DIST)/cloudformation

template synth diff deploy destroy: node
	@go run ./infra/deploy $@ $(GIVEN)

node:
	@command -v node >/dev/null || { echo "Node.js is missing. CDK runs on it: install Node.js 20 or later, then try again." >&2; exit 1; }
