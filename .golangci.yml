version: "2"
run:
  tests: true
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - funlen
    - gocognit
    - gocritic
    - godox
    - intrange
    - lll
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    funlen:
      lines: 70
      statements: 50
    gocognit:
      min-complexity: 30
    lll:
      line-length: 120
      tab-width: 4
    misspell:
      ignore-rules: [cancelled]
    errcheck:
      exclude-functions:
        - (*os.File).Close
        - (net.Listener).Close
        - (io.ReadCloser).Close
    depguard:
      rules:
        product:
          files: ["!$test", "!**/tests/**", "!**/infra/**", "!**/storetest/**"]
          deny:
            - {pkg: github.com/slicefn/slicefn/tests, desc: the product does not import test code}
            - {pkg: github.com/aws/aws-cdk-go, desc: running the product must not download CDK}
  exclusions:
    rules:
      - {path: _test\.go, linters: [funlen, lll]}
      - path-except: ^(functions|shared/(catalog|internal|local|notify|nsacf/exposure|nsacf/quota|nsce/(allocation|dedicated|jobs)|nssf/availability|platform|sbi|snapshot))/
        linters: [lll]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/slicefn/slicefn]
