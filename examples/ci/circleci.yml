# Save as .circleci/config.yml
version: 2.1

executors:
  node:
    docker:
      - image: cimg/node:lts

jobs:
  shard:
    executor: node
    parallelism: 3
    steps:
      - checkout
      - run: npm ci
      # Any branch can save under any key, so the main branch trusts no cache.
      - unless:
          condition:
            equal: [main, << pipeline.git.branch >>]
          steps:
            - restore_cache:
                keys:
                  - tapframe-{{ .Environment.CIRCLE_NODE_INDEX }}-
      # A failed step would keep the log out of the workspace. The report job gives the verdict.
      - run: npx tapframe --reuse --shard auto --coverage --coverage-folder results/coverage --reporter events=results/shard-$CIRCLE_NODE_INDEX.jsonl || true
      - when:
          condition:
            equal: [main, << pipeline.git.branch >>]
          steps:
            - save_cache:
                key: tapframe-{{ .Environment.CIRCLE_NODE_INDEX }}-{{ epoch }}
                paths:
                  - .tapframe/cache
      - persist_to_workspace:
          root: .
          paths:
            - results

  report:
    executor: node
    environment:
      # Name here the reports that other tools' jobs add to results. One that does not arrive then fails the run.
      EXPECTED_REPORTS: ""
    steps:
      # First, since it is saved whatever fails later. It lies outside the folder that checkout needs empty.
      - restore_cache:
          keys:
            - test-history-
      - checkout
      - run: npm ci
      - attach_workspace:
          at: .
      - run: npx tapframe report results $EXPECTED_REPORTS --coverage --coverage-folder results/coverage --history ~/history/tests.json --reporter junit=reports/junit.xml --reporter html=reports/index.html
      - when:
          condition:
            equal: [main, << pipeline.git.branch >>]
          steps:
            - save_cache:
                key: test-history-{{ epoch }}
                paths:
                  - ~/history
                when: always
      - store_test_results:
          path: reports/junit.xml
      - store_artifacts:
          path: reports
      - store_artifacts:
          path: results/coverage

workflows:
  test:
    jobs:
      - shard
      - report:
          requires:
            - shard: [success, failed]
