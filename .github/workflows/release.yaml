# A tag such as v0.1.0 publishes the image and the chart to this repository's registry,
# and attaches the chart, the one-file manifest and the npm package to a GitHub release.
name: Release

on:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  ci:
    uses: ./.github/workflows/ci.yaml
    with:
      required-programs: arc,chromium,go,logger,prometheus,promtool,rsyslogd

  publish:
    needs: ci
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      packages: write
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - uses: actions/setup-node@v5
        with: { node-version: 24, package-manager-cache: false }
      - uses: docker/setup-buildx-action@v3
      - run: npm ci

      - name: Make the chart, the manifest and the package
        run: |
          registry="ghcr.io/${GITHUB_REPOSITORY_OWNER,,}"
          echo "REGISTRY=$registry" >>"$GITHUB_ENV"
          npm run package -- --repository "$registry/telegraf-arc-operator" --version "${GITHUB_REF_NAME#v}" --out release

      - name: Push the image and the chart
        run: |
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          docker buildx build . --push --platform linux/amd64,linux/arm64 --provenance mode=max --sbom true \
            --label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" \
            --tag "$REGISTRY/telegraf-arc-operator:${GITHUB_REF_NAME#v}"
          helm registry login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          helm push release/telegraf-arc-operator-*.tgz "oci://$REGISTRY/charts"

      - name: Publish the release, with its install command
        run: |
          install="helm install telegraf-arc-operator oci://$REGISTRY/charts/telegraf-arc-operator"
          install+=" --version ${GITHUB_REF_NAME#v} --namespace telegraf-arc-system --create-namespace"
          gh release create "$GITHUB_REF_NAME" release/* --generate-notes --verify-tag \
            --notes "    $install --set stack.preset=standard"
