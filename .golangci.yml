version: "2"
run:
  tests: true
  allow-parallel-runners: true
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - funlen
    - gocognit
    - gocritic
    - godox
    - intrange
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    funlen:
      lines: 90
      statements: 60
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        # Protocol packages import no node, and nodes meet only on sockets.
        no-node-imports:
          files:
            - "**/sigtran/**"
            - "**/h248/**"
            - "**/h245/**"
            - "**/probe/**"
            - "**/msc/**"
            - "**/hlr/**"
            - "**/mgw/**"
            - "**/mrs/**"
            - "**/ims/**"
            - "**/internal/phone/**"
            - "!$test"
          deny:
            - { pkg: example.org/ringback/sigtran/stp$, desc: reach a node through its socket }
            - { pkg: example.org/ringback/msc$, desc: reach a node through its socket }
            - { pkg: example.org/ringback/hlr$, desc: reach a node through its socket }
            - { pkg: example.org/ringback/mgw$, desc: reach a node through its socket }
            - { pkg: example.org/ringback/mrs$, desc: reach a node through its socket }
            - { pkg: example.org/ringback/ims/, desc: reach a node through its socket }
            - { pkg: example.org/ringback/internal/phone$, desc: reach a node through its socket }
  exclusions:
    presets:
      - std-error-handling
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
