# For a tag such as v0.2.0: builds the command and the browser app, attaches them to a release with
# their checksums, and publishes the app. The repository's Pages must be set to deploy from Actions,
# and its github-pages environment must allow tags.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  command:
    strategy:
      matrix:
        include:
          # With its C library linked in, it runs on any distribution, and it starts sooner.
          - { name: linux-x86_64, os: ubuntu-latest, target: x86_64-unknown-linux-gnu, flags: -C target-feature=+crt-static }
          - { name: macos-arm64, os: macos-latest, target: aarch64-apple-darwin, flags: "" }
          - { name: macos-x86_64, os: macos-latest, target: x86_64-apple-darwin, flags: "" }
          - { name: windows-x86_64, os: windows-latest, target: x86_64-pc-windows-msvc, flags: -C target-feature=+crt-static }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      TARGET: ${{ matrix.target }}
      RUSTFLAGS: ${{ matrix.flags }}
      PACKAGE: flopkit-${{ matrix.name }}
    steps:
      - uses: actions/checkout@v5
      - run: rustup default stable && rustup update stable && rustup target add "$TARGET"
      - run: cargo install --locked --path . --target "$TARGET" --root built
      - name: Check that it runs, and has the version of the tag
        run: |
          test "$(built/bin/flopkit --version)" = "flopkit ${GITHUB_REF_NAME#v}"
          built/bin/flopkit check samples/flex.dsk
      - name: Pack it
        run: |
          mkdir "$PACKAGE" packed
          cp -r built/bin/* README.md LICENSE-* docs samples "$PACKAGE"
          if [ "$RUNNER_OS" = Windows ]; then
            7z a "packed/$PACKAGE.zip" "$PACKAGE"
          else
            tar -czf "packed/$PACKAGE.tar.gz" "$PACKAGE"
          fi
      - uses: actions/upload-artifact@v6
        with:
          name: flopkit-${{ matrix.name }}
          path: packed/*
          if-no-files-found: error

  app:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - run: rustup default stable && rustup update stable && rustup target add wasm32-unknown-unknown
      - run: node web/build.js
      - uses: actions/upload-artifact@v6
        with:
          name: flopkit-app
          path: web/flopkit.html
          if-no-files-found: error
      - run: mkdir site && cp web/flopkit.html site/index.html
      - uses: actions/upload-pages-artifact@v5
        with:
          path: site

  release:
    needs: [command, app]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: flopkit-*
          merge-multiple: true
      - run: sha256sum flopkit* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes flopkit* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}

  publish-app:
    needs: release
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
