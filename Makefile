export JSII_SILENCE_WARNING_END_OF_LIFE_NODE_VERSION ?= 20
export CDK_DISABLE_CLI_TELEMETRY ?= true
export SLICEFN_OPENAPI ?= $(abspath ../shared/3gpp/openapi)

CDK ?= npx --yes aws-cdk@2.1149.0
KEYS ?= keys
OPEN := $(filter open-to-everyone,$(AUTHENTICATION))
OPERATOR_KEYS ?= $(if $(OPEN),,$(KEYS)/operator.pub)
NEW_KEY := $(filter $(KEYS)/operator.pub,$(OPERATOR_KEYS))

# The stack's settings, which docs/deploy.md explains. The CDK app reads each as SLICEFN_<name>.
SETTINGS := NETWORK FORCE STAGE PARTS AUTHENTICATION OPERATOR_KEYS NRF_KEYS NRF SCP PEER_TOKENS CALLBACK_NETWORKS \
	VPC SUBNETS SECURITY_GROUPS DOMAIN CERTIFICATE TRUST_STORE TRUST_STORE_VERSION OWNERSHIP_CERTIFICATE \
	RATE_LIMIT BURST_LIMIT SNAPSHOT_MAX_AGE DATA TABLES ALARM_TOPIC
STACK = env $(strip $(foreach name,$(SETTINGS),$(if $($(name)),SLICEFN_$(name)='$($(name))')))
EXAMPLE := shared/network/netfile/example.yaml
RELEASED = $(shell sed -n 's/^const Release = "\(.*\)"/\1/p' tests/harness/released.go)

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
DIST ?= dist

.PHONY: test lint bench dist synth deploy destroy node network

test: node
	@test -d "$(SLICEFN_OPENAPI)" || echo "Skipping the schema checks: set SLICEFN_OPENAPI to a folder with 3GPP's OpenAPI files."
	@git cat-file -e '$(RELEASED)^{commit}' 2>/dev/null || \
		echo "Skipping the checks against the release: this copy lacks commit $(RELEASED)."
	AWS_EC2_METADATA_DISABLED=true go test -parallel 4 -timeout 30m $(TESTFLAGS) ./...

lint:
	go vet ./...
	golangci-lint run

bench: node
	AWS_EC2_METADATA_DISABLED=true go test -run '^$$' -bench '$(or $(BENCH),.)' -benchtime 1x -timeout 30m ./tests/bench
	AWS_EC2_METADATA_DISABLED=true go test -run '$(or $(BENCH),.)' -count 1 -v ./tests/contention -full

dist:
	@mkdir -p '$(DIST)'
	@set -e; stage=$$(mktemp -d); trap 'rm -rf "$$stage"' EXIT; for platform in $(PLATFORMS); do \
		name=slicefn-$(VERSION)-$$platform; \
		CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$${platform#*-} \
			go build -trimpath -ldflags '-s -w -X main.release=$(VERSION)' -o "$$stage/$$name/slicefn" ./cmd/slicefn; \
		cp -R README.md LICENSE docs "$$stage/$$name"; \
		tar -czf '$(DIST)'/$$name.tar.gz -C "$$stage" $$name; \
		echo '$(DIST)'/$$name.tar.gz; \
	done
	@cd '$(DIST)' && $$(command -v sha256sum || echo shasum -a 256) slicefn-$(VERSION)-*.tar.gz > SHA256SUMS

synth destroy: NETWORK ?= $(EXAMPLE)

synth: node $(NEW_KEY)
	$(STACK) CDK_OUTDIR=cdk.out go run ./infra/app

deploy: node network $(NEW_KEY)
	$(STACK) $(CDK) bootstrap
	$(STACK) $(CDK) deploy $(CDKFLAGS)

destroy: node $(NEW_KEY)
	$(STACK) $(CDK) destroy $(CDKFLAGS)

$(KEYS)/operator.pub:
	go run ./cmd/slicefn keygen --out $(KEYS)

network:
	@test -n '$(NETWORK)' || { echo "Name a network file: make deploy NETWORK=network.yaml ('go run ./cmd/slicefn init' prints one)." >&2; exit 1; }
	go run ./cmd/slicefn validate '$(NETWORK)'

node:
	@command -v node >/dev/null || { echo "Node.js is missing. CDK runs on it: install Node.js 20 or later, then try again." >&2; exit 1; }
