import { join } from 'node:path';
import { beforeAll, describe, test } from 'tapframe';
import { compareWithMocha } from '../adapters/mocha/comparisons.js';
import { repository } from '../helpers/project.js';
import { install, projectWith } from '../helpers/runners.js';

const folder = join(repository, 'test/system/mocha');

describe('Mocha 11', { timeout: 900_000 }, () => {
  beforeAll(() => install(folder));
  compareWithMocha(folder);
});

test('Mocha 5 is delegated, also under nyc 14, which starts it indirectly', {
  timeout: 900_000,
}, async (t) => {
  const old = join(repository, 'test/system/mocha-5');
  install(old);
  const p = projectWith(t, old, ['mocha', 'nyc', '.bin'], {
    'package.json': { scripts: { test: 'nyc --check-coverage --functions 100 mocha --use_strict' } },
    'lib.js': 'exports.a = () => 1;\nexports.b = () => 2;',
    'test/a.js': "it('a', () => { require('../lib').a(); });",
    'test/b.js': "it('b', () => { require('../lib').b(); });",
  });
  const whole = await p.results();
  t.eq([whole.code, whole.statuses], [0, { a: 'passed', b: 'passed' }]);
  t.eq((await p.results(['test/a.js'])).statuses, { a: 'passed' });
  p.write({ 'test/b.js': "it('b', () => {});" });
  t.eq((await p.results()).code, 1);
});
