// Runs small programs under tapframe, and under Node after tsc has compiled them. The results have to be the same.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'tapframe';
import { project, repository } from '../../helpers/project.js';
import {
  CHECKED_METADATA,
  LANGUAGE,
  MODULES,
  OLD_DECORATORS,
  PACKAGES,
  STANDARD_DECORATORS,
} from './tsc-programs.js';

const PLAIN = { ...LANGUAGE, ...MODULES };
const DECORATORS = { experimentalDecorators: true, emitDecoratorMetadata: true };
const COMMONJS = { module: 'commonjs', target: 'es2022' };
const NEEDS_TYPES = { ...OLD_DECORATORS, ...CHECKED_METADATA };
// Private names need a later target than the default, whose lowered classes and loops tapframe does not imitate.
const { 'class fields': fields, 'a cycle': cycle, 'a namespace of CommonJS': star } = PLAIN;

/** `installed` is the TypeScript that the project has. The reference is that one, or else version 5. */
const projects = {
  'CommonJS with no interop': { options: { ...COMMONJS, target: 'es2020' }, programs: PLAIN },
  'CommonJS with interop': { options: { ...COMMONJS, esModuleInterop: true, strict: true }, programs: PLAIN },
  'no target': { options: { module: 'commonjs' }, programs: { fields, cycle, star } },
  'Node16 in a CommonJS package': { options: { module: 'node16' }, programs: PLAIN },
  'NodeNext in an ES package': {
    type: 'module',
    options: { module: 'nodenext', target: 'es2022' },
    programs: PLAIN,
  },
  'old decorators in CommonJS': { options: { ...COMMONJS, ...DECORATORS }, programs: OLD_DECORATORS },
  'old decorators in a strict ES package': {
    type: 'module',
    options: { module: 'nodenext', target: 'es2021', strict: true, ...DECORATORS },
    programs: OLD_DECORATORS,
  },
  'old decorators with TypeScript 5': {
    installed: 'typescript5',
    options: { ...COMMONJS, ...DECORATORS },
    programs: NEEDS_TYPES,
  },
  'standard decorators with TypeScript 5': {
    installed: 'typescript5',
    options: COMMONJS,
    programs: STANDARD_DECORATORS,
  },
  'old decorators with TypeScript 7': {
    installed: 'typescript',
    options: { module: 'nodenext', ...DECORATORS },
    programs: CHECKED_METADATA,
  },
  'the defaults of TypeScript 7': {
    installed: 'typescript',
    options: { module: 'commonjs', target: 'es2022' },
    programs: { ...STANDARD_DECORATORS, fields, star },
  },
};

const OUTCOME = `const outcome = (load) => load().then(async (m) => JSON.stringify(await m.result, (_, v) => (v === undefined ? 'undefined' : v)), (error) => error.name);`;
const folderOf = (name) => name.replace(/\W+/g, '-');

function sources(programs) {
  const entries = Object.entries(programs).flatMap(([name, program]) =>
    Object.entries(typeof program === 'string' ? { 'm.ts': program } : program).map(([file, text]) => [
      `${folderOf(name)}/${file}`,
      text,
    ]),
  );
  return Object.fromEntries(entries);
}

describe('as after tsc', { timeout: 180_000 }, () => {
  for (const [title, { type, options, programs, installed }] of Object.entries(projects)) {
    test(title, async (t) => {
      const folders = Object.keys(programs).map(folderOf);
      const files = sources(programs);
      const compilerOptions = {
        ...options,
        rootDir: '.',
        outDir: 'out',
        types: [],
        lib: ['es2022'],
        skipLibCheck: true,
      };
      const p = project(t, {
        ...PACKAGES,
        ...files,
        'package.json': { type },
        'tsconfig.json': { compilerOptions },
        'reference.mjs': `${OUTCOME} const all = {};
          for (const folder of ${JSON.stringify(folders)}) all[folder] = await outcome(() => import('./out/' + folder + '/m.js'));
          console.log(JSON.stringify(all));`,
        'all.test.mjs': `import { test } from 'tapframe'; ${OUTCOME}
          for (const folder of ${JSON.stringify(folders)}) test(folder, async (t) => t.log.info('%s', await outcome(() => import('./' + folder + '/m.ts'))));`,
      });
      if (installed) p.link('typescript', join(repository, 'node_modules', installed));
      await p.node([join(repository, 'node_modules', installed ?? 'typescript5', 'bin/tsc'), '--noCheck']);
      for (const file of Object.keys(files).filter((name) => name.endsWith('.cjs')))
        cpSync(p.path(file), p.path(`out/${file}`));
      const expected = JSON.parse((await p.node(['reference.mjs'])).stdout);
      const { tests } = await p.results(['--timeout=60000']);
      for (const folder of folders) t.soft.eq(tests[folder].logs[0].message, expected[folder], folder);
      // Two failures would also be the same.
      const refused = folders.filter((folder) => expected[folder].endsWith('Error'));
      t.eq(refused, type === 'module' ? folders.filter((folder) => folder === 'entities-in-a-cycle') : []);
    });
  }
});
