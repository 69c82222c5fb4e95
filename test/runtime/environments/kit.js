import { project } from '../../helpers/project.js';

export const DOMS = ['jsdom', 'happy-dom'];
export const HEAD =
  "import { test } from 'tapframe'; const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));";

const TESTING_LIBRARY = ['dom', 'react', 'user-event'].map((name) => `@testing-library/${name}`);

export function domProject(t, files) {
  const p = project(t, { 'package.json': { type: 'module' }, ...files });
  for (const name of [...DOMS, 'react', 'react-dom', ...TESTING_LIBRARY]) p.link(name);
  return p;
}
