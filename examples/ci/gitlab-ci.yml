# Save as .gitlab-ci.yml
variables:
  # Name here the reports that other tools' jobs add to results. One that does not arrive then fails the run.
  EXPECTED_REPORTS: ""
  HISTORY_POLICY: pull
  COPY_POLICY: pull

workflow:
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
      variables:
        HISTORY_POLICY: pull-push
        COPY_POLICY: push
    - if: $CI_PIPELINE_SOURCE != "merge_request_event"

default:
  image: node:24
  before_script:
    - npm ci

shard:
  parallel: 3
  cache:
    # Only a protected branch gets this one.
    - key: tapframe-$CI_NODE_INDEX
      paths:
        - .tapframe/cache
      policy: $HISTORY_POLICY
      when: always
    # A copy for the other branches, which the main branch never reads.
    - key: tapframe-copy-$CI_NODE_INDEX
      paths:
        - .tapframe/cache
      policy: $COPY_POLICY
      when: always
      unprotect: true
  script:
    - npx tapframe --reuse --shard auto --coverage --coverage-folder results/coverage --reporter events=results/shard-$CI_NODE_INDEX.jsonl
  artifacts:
    when: always
    paths:
      - results

report:
  needs: [shard]
  when: always
  cache:
    key: test-history
    paths:
      - history
    policy: $HISTORY_POLICY
    when: always
    # Other branches could not read a protected branch's cache.
    unprotect: true
  script:
    - npx tapframe report results $EXPECTED_REPORTS --coverage --coverage-folder results/coverage --history history/tests.json --reporter junit=reports/ --reporter html=reports/index.html
  artifacts:
    when: always
    paths:
      - reports
      - results/coverage
    reports:
      junit: reports/TEST-*.xml
      coverage_report:
        coverage_format: cobertura
        path: results/coverage/cobertura-coverage.xml
