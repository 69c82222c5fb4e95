import { createServer } from 'node:net';
import { describe, test } from 'tapframe';
import { checkDebugging, debug, debuggedFiles } from '../../helpers/debugger.js';
import { project, repository } from '../../helpers/project.js';
import { projectWith } from '../../helpers/runners.js';

const NATIVE = "import { test } from 'tapframe';";
const script = (test, more) => ({ 'package.json': { scripts: { test }, ...more } });

const TRANSFORMER = `const ts = require('typescript5');
  exports.process = (source, fileName) => {
    const compilerOptions = { module: 'commonjs', target: 'es2022', sourceMap: true };
    const { outputText, sourceMapText } = ts.transpileModule(source, { fileName, compilerOptions });
    return { code: outputText, map: JSON.parse(sourceMapText) };
  };`;

describe('a breakpoint in TypeScript stops at its line, with the variables and imports under their names', () => {
  for (const type of ['module', 'commonjs'])
    test(`native tests in a package of type ${type}`, (t) =>
      checkDebugging(
        t,
        project(t, {
          ...debuggedFiles(NATIVE),
          'package.json': { type },
          'tsconfig.json': { compilerOptions: { module: 'nodenext' } },
        }),
      ));

  test('node:test', (t) =>
    checkDebugging(
      t,
      project(t, {
        ...debuggedFiles("import { test } from 'node:test';"),
        ...script('node --test sum.test.ts'),
      }),
    ));

  test('Mocha', (t) =>
    checkDebugging(
      t,
      projectWith(t, repository, ['mocha'], {
        ...debuggedFiles("import { it as test } from 'mocha';"),
        ...script('mocha sum.test.ts'),
      }),
    ));

  test('Jest', (t) => {
    const config = script('jest', { jest: { transform: { '\\.ts$': './transformer.js' } } });
    return checkDebugging(
      t,
      projectWith(t, repository, ['jest', 'typescript5'], {
        ...debuggedFiles(''),
        ...config,
        'transformer.js': TRANSFORMER,
      }),
    );
  });

  test('vitest, also with coverage in its script', (t) => {
    const files = {
      ...debuggedFiles("import { test } from 'vitest';"),
      ...script('vitest run --coverage', { type: 'module' }),
    };
    return checkDebugging(t, projectWith(t, repository, ['vitest', '@vitest/coverage-v8'], files));
  });
});

test('under a debugger, a failure has its usual place and nothing times out', async (t) => {
  const p = project(t, {
    'a.test.ts': `${NATIVE}\ninterface Gone {}\n\ntest('slow', { timeout: 1 }, async (t) => {\n  await new Promise((done) => setTimeout(done, 50));\n  t.eq(1, 2);\n});`,
  });
  const { code, stdout } = await debug(t, p, [], {});
  t.eq(code, 1);
  t.match(stdout, /a\.test\.ts:6:5/);
  t.assert(!stdout.includes('Timed out'));
});

test('under a debugger, a Jest test that stands still past its timeout gets no warning', async (t) => {
  const p = projectWith(t, repository, ['jest'], {
    ...script('jest'),
    'a.test.js': "test('paused', () => { for (const end = Date.now() + 30; Date.now() < end; ); }, 1);",
  });
  const { code, stdout } = await debug(t, p, ['--max-warnings=0'], {});
  t.eq(code, 0, stdout);
});

test('--inspect runs one worker without waiting, on another port if the usual one is taken', async (t) => {
  const taken = createServer()
    .on('error', () => {})
    .listen(9229, '127.0.0.1');
  t.defer(() => taken.close());
  const file = `${NATIVE} test('flags', (t) => t.eq(process.execArgv, []));`;
  const { code, stderr, events } = await project(t, { 'a.test.js': file, 'b.test.js': file }).results([
    '--inspect',
    '--jobs=2',
  ]);
  t.eq(code, 0);
  t.eq(stderr.match(/Debugger listening on ws:\/\/127\.0\.0\.1:(?!9229)/g).length, 1);
  t.eq(
    events.flatMap(({ worker }) => worker ?? []),
    [1, 1],
  );
});
