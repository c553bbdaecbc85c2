name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:
    inputs:
      required-programs:
        description: Optional programs whose tests must not be skipped
        type: string

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.name }}
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    env:
      # The runner's own Helm, kind and kubectl are other versions than the ones in hack/tools.
      PINNED_TOOLS: 'true'
    strategy:
      fail-fast: false
      matrix:
        include:
          - name: Static checks
            run: npm run lint && npm run format:check && npm run typecheck && npm run generate:check
          - name: Unit and integration
            run: npm test
          - name: Real programs and kind
            packages: prometheus restic rsyslog rsyslog-gnutls
            run: npm run test:e2e
    steps:
      - uses: actions/checkout@v5
        # The upgrade test builds the released commit.
        with: { persist-credentials: false, fetch-depth: 0 }
      - uses: actions/setup-node@v5
        with: { node-version: 24, cache: npm }
      # Each program is built once from its module in hack/tools.
      - uses: actions/setup-go@v6
        with: { go-version: stable, cache: false }
      - uses: actions/cache@v4
        with:
          path: ~/.cache/telegraf-arc-operator
          key: tools-${{ strategy.job-index }}-${{ hashFiles('hack/tools/**') }}
      - if: matrix.packages
        run: sudo apt-get update && sudo apt-get install --yes --no-install-recommends ${{ matrix.packages }}
      - name: Prepare the runner for rsyslog and for several kind nodes
        if: matrix.packages
        run: |
          # Ubuntu's profile lets rsyslogd read its config only from /etc.
          if sudo grep --quiet '^rsyslogd ' /sys/kernel/security/apparmor/profiles; then
            sudo apparmor_parser --remove /etc/apparmor.d/usr.sbin.rsyslogd
          fi
          sudo sysctl fs.inotify.max_user_instances=1024 fs.inotify.max_user_watches=655360
      - run: npm ci
      - name: Take the Arc program from its image
        if: matrix.packages
        run: |
          image=$(node --print "require('./hack/kind/images.ts').images.arc")
          docker cp "$(docker create "$image")":/app/arc "$RUNNER_TEMP/arc"
          echo "ARC_BIN=$RUNNER_TEMP/arc" >> "$GITHUB_ENV"
      - run: ${{ matrix.run }}
        env:
          REQUIRED_PROGRAMS: ${{ matrix.packages && inputs.required-programs || '' }}
