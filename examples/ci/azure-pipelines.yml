# Save as azure-pipelines.yml
pool:
  vmImage: ubuntu-latest

variables:
  # Name here the reports that other tools' jobs add to results. One that does not arrive then fails the run.
  EXPECTED_REPORTS: ""

jobs:
  - job: shard
    strategy:
      parallel: "3"
    steps:
      - task: UseNode@1
        inputs:
          version: 24.x
      - script: npm ci
      # A pull request reads its target branch's cache, and writes only to its own.
      - task: Cache@2
        inputs:
          path: .tapframe/cache
          key: tapframe | "$(System.JobPositionInPhase)" | "$(Build.BuildId)"
          restoreKeys: tapframe | "$(System.JobPositionInPhase)"
      - script: npx tapframe --reuse --shard $(System.JobPositionInPhase)/$(System.TotalJobsInPhase) --coverage --coverage-folder results/coverage --reporter events=results/shard-$(System.JobPositionInPhase).jsonl
      # An artifact cannot be published twice, so each attempt at the job has a name of its own.
      - publish: results
        artifact: shard-$(System.JobPositionInPhase)-$(System.JobAttempt)
        condition: always()

  - job: report
    dependsOn: shard
    condition: always()
    steps:
      - task: UseNode@1
        inputs:
          version: 24.x
      - script: npm ci
      - task: DownloadPipelineArtifact@2
        inputs:
          itemPattern: shard-*/**
          targetPath: $(Build.SourcesDirectory)/attempts
      # The Cache task saves nothing after a red run, so the history is an artifact. The first run finds none.
      - task: DownloadPipelineArtifact@2
        continueOnError: true
        inputs:
          buildType: specific
          project: $(System.TeamProjectId)
          definition: $(System.DefinitionId)
          buildVersionToDownload: latestFromBranch
          branchName: refs/heads/main
          # A build that has failed before its report has no history, and no such tag.
          tags: history
          allowPartiallySucceededBuilds: true
          allowFailedBuilds: true
          artifactName: history
          targetPath: $(Build.SourcesDirectory)/history
      # A shard's later attempt replaces its earlier one.
      - script: mkdir -p results && for attempt in attempts/*; do cp -R "$attempt"/. results; done
      - script: npx tapframe report results $EXPECTED_REPORTS --coverage --coverage-folder results/coverage --history history/tests.json --reporter junit=reports/junit.xml --reporter html=reports/index.html
      - script: if [ -s history/tests.json ]; then echo '##vso[task.setvariable variable=hasHistory]true'; fi
        condition: and(succeededOrFailed(), eq(variables['Build.SourceBranch'], 'refs/heads/main'), eq(variables['System.JobAttempt'], '1'))
      - publish: history
        artifact: history
        condition: and(succeededOrFailed(), eq(variables.hasHistory, 'true'))
      - script: echo '##vso[build.addbuildtag]history'
        condition: and(succeededOrFailed(), eq(variables.hasHistory, 'true'))
      - task: PublishTestResults@2
        condition: succeededOrFailed()
        inputs:
          testResultsFormat: JUnit
          testResultsFiles: reports/junit.xml
          failTaskOnMissingResultsFile: true
      - task: PublishCodeCoverageResults@2
        condition: succeededOrFailed()
        inputs:
          summaryFileLocation: results/coverage/cobertura-coverage.xml
      - publish: reports
        artifact: reports-$(System.JobAttempt)
        condition: succeededOrFailed()
