// Node loads this first in every process of a delegated command, until one turns out to be a runner.
import { attachJest } from './jest/delegated/index.ts';
import { request } from './kit/delegated/report.ts';
import { attachMocha } from './mocha/delegated/index.ts';
import { attachVitest } from './vitest/delegated/index.ts';

/** Keeps this module out of the runner's workers, and out of the processes that tests start. */
function claim(): void {
  const options = process.env.NODE_OPTIONS?.replace(request.nodeOptions, '').trim();
  if (options) process.env.NODE_OPTIONS = options;
  else delete process.env.NODE_OPTIONS;
}

for (const attach of [attachJest, attachMocha, attachVitest]) attach(request, claim);
