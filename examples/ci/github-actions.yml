# Save as .github/workflows/test.yml
name: Test
on: [push, pull_request]

permissions:
  contents: read

jobs:
  shard:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3]
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          cache: npm
      - run: npm ci
      - uses: actions/cache/restore@v5
        with:
          path: .tapframe/cache
          key: tapframe-${{ matrix.shard }}-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: tapframe-${{ matrix.shard }}-
      # job-total counts the whole matrix. With a second axis, write the number of shards instead.
      - run: npx tapframe --reuse --shard ${{ matrix.shard }}/${{ strategy.job-total }} --coverage --coverage-folder results/coverage --reporter events=results/shard-${{ matrix.shard }}.jsonl
      - uses: actions/cache/save@v5
        if: always() && github.ref == 'refs/heads/main'
        with:
          path: .tapframe/cache
          key: tapframe-${{ matrix.shard }}-${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: shard-${{ matrix.shard }}
          path: results
          overwrite: true

  # Make this the required check. It has to run whatever happened, since a skipped job counts as passed.
  report:
    needs: shard
    if: always()
    runs-on: ubuntu-latest
    env:
      # Name here the reports that other tools' jobs add to results. One that does not arrive then fails the run.
      EXPECTED_REPORTS: ""
    steps:
      - uses: actions/checkout@v6
        with:
          # --coverage-since needs the commit at which the branch started.
          fetch-depth: 0
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          cache: npm
      - run: npm ci
      - uses: actions/download-artifact@v8
        with:
          pattern: shard-*
          path: results
          merge-multiple: true
      - uses: actions/cache/restore@v5
        with:
          path: history
          key: test-history-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: test-history-
      - run: npx tapframe report results $EXPECTED_REPORTS --coverage --coverage-folder results/coverage --coverage-since origin/main --history history/tests.json --reporter junit=reports/junit.xml --reporter html=reports/index.html
      # Red runs belong in the history too.
      - uses: actions/cache/save@v5
        if: always() && github.ref == 'refs/heads/main'
        with:
          path: history
          key: test-history-${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: reports
          path: reports
          overwrite: true
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: coverage
          path: results/coverage
          overwrite: true
