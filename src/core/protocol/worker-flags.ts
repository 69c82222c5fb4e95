// V8's flags for a worker. Node 20 lacks some, and a version that we have not tried may refuse one.
const major = Number.parseInt(process.versions.node, 10);

export const WORKER_FLAGS: string[] =
  major < 22 || major > 26
    ? []
    : [
        // More would hold 100 MB of garbage, and be no faster.
        '--max-semi-space-size=16',
        // A file's modules and window reach the old heap before they die, which V8 would collect after every few files.
        '--heap-growing-percent=200',
        // Most code is warm for one file and never hot, and the optimisers take their time from the workers.
        '--invocation-count-for-maglev=5000',
        '--invocation-count-for-turbofan=30000',
      ];
