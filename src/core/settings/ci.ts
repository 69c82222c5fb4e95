import { loadPackage } from '../util/load-package.ts';

/** Whether this is a CI job. `CI` decides where it is defined. Azure Pipelines and TeamCity leave it out. */
export function isCi(): boolean {
  const { CI } = process.env;
  if (CI !== undefined) return !['', '0', 'false'].includes(CI.toLowerCase());
  return loadPackage<typeof import('ci-info')>('ci-info').isCI;
}
