// Whatever is edited, caches and reuse give the results of a run without them, and --changed misses no failure.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { test } from 'tapframe';
import { checkOutAgain, projectIn, REUSE, reasonsOf, verdictsOf, WAYS } from './kit.js';

const SEED = Number(process.env.EDITS_SEED ?? 1);
const MODULES = [0, 1, 2, 3];

/** Each makes `word` show in some test's name. */
const EDITS = {
  module: (p, word, at, graph) => p.write({ [`src/m${at}/index.js`]: moduleOf(p, word, graph[at]) }),
  shadow: (p, word, at) => p.write({ [`src/m${at}.js`]: p.way.exports(`'${word}'`) }),
  fixture: (p, word) => p.write({ 'fixture.txt': word }),
  listing: (p, word) => p.write({ [`data/${word}`]: '' }),
  absent: (p, word) => p.write({ 'optional.txt': word }),
  variable: (p, word) => Object.assign(p.env, { CHOSEN: word }),
  package: (p, word) => p.write({ 'node_modules/dep/lib/word.js': `module.exports = '${word}';` }),
  configuration: (p, word) => p.write(p.way.configured(word)),
};
/** git sees neither. */
const UNTRACKED = ['variable', 'package'];

function moduleOf({ way }, word, imported) {
  const imports = imported.map((at) => way.imports(`m${at}`, `../m${at}`));
  return `${imports.join(' ')} ${way.exports([`'${word}'`, ...imported.map((at) => `m${at}`)].join(' + '))}`;
}

function generate(t, name, graph) {
  const p = projectIn(t, name, {
    '.gitignore': 'node_modules\n.events.jsonl\n',
    'fixture.txt': 'first',
    'data/first': '',
    'node_modules/dep/index.js': "module.exports = require('./lib/word');",
    'node_modules/dep/lib/word.js': "module.exports = 'first';",
  });
  for (const at of MODULES) {
    EDITS.module(p, `first${at}`, at, graph);
    p.write({ [`m${at}.test.js`]: p.testFile('value', p.way.imports('value', `./src/m${at}`)) });
  }
  p.write({
    'fixture.test.js': p.testFile("fs.readFileSync('fixture.txt')"),
    'listing.test.js': p.testFile("fs.readdirSync('data')"),
    'absent.test.js': p.testFile("fs.existsSync('optional.txt') && fs.readFileSync('optional.txt')"),
    'variable.test.js': p.testFile('process.env.CHOSEN'),
    'package.test.js': p.testFile('dep', p.way.imports('dep', 'dep')),
    'configuration.test.js': p.testFile('WORD'),
  });
  return Object.assign(p, { env: {} });
}

const git = (p, ...args) =>
  execFileSync(
    'git',
    ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false', ...args],
    { cwd: p.root, stdio: 'pipe' },
  );

const scenario = fc.record({
  graph: fc.tuple(...MODULES.map((at) => fc.subarray(MODULES.filter((other) => other > at)))),
  kinds: fc.shuffledSubarray(Object.keys(EDITS), { minLength: Object.keys(EDITS).length }),
  steps: fc.infiniteStream(
    fc.record({ at: fc.constantFrom(...MODULES), isBad: fc.boolean(), moves: fc.boolean() }),
  ),
});

for (const [index, name] of Object.keys(WAYS).entries())
  test(`${name}, with seed ${SEED}`, { timeout: 300_000 }, async (t) => {
    const [{ graph, kinds, steps }] = fc.sample(scenario, { seed: SEED * 10 + index, numRuns: 1 });
    let p = generate(t, name, graph);
    git(p, 'init', '--quiet');
    const run = (args, id) => p.results(args, { env: { ...p.env, GITHUB_RUN_ID: id, GITHUB_SHA: id } });
    t.eq((await run(REUSE, 'first')).code, 0);
    let reusedElsewhere = 0;
    for (const [step, kind] of kinds.entries()) {
      const { at, isBad, moves } = steps.next().value;
      git(p, 'add', '--all');
      git(p, 'commit', '--quiet', '--allow-empty', '--message=A change');
      const hasMoved = moves || step === kinds.indexOf('fixture');
      if (hasMoved) p = Object.assign(checkOutAgain(t, p, name), { env: p.env });
      EDITS[kind](p, isBad ? 'bad' : `word${step}`, at, graph);
      const expected = verdictsOf(await run(['--no-cache'], 'plain'));
      // In turn, so that each of them is the first to meet the cache of the step before.
      for (const args of step % 2 ? [REUSE, []] : [[], REUSE]) {
        const results = await run(args, `${step}`);
        t.eq(verdictsOf(results), expected, '%s after an edit of the %s', args[0] ?? 'a warm run', kind);
        if (hasMoved)
          reusedElsewhere += Object.values(reasonsOf(results)).filter((reason) => reason === 'reused').length;
      }
      if (!isBad) continue;
      if (!UNTRACKED.includes(kind))
        t.eq((await run(['--changed'], `${step}`)).code, expected[0], '--changed after the %s', kind);
      rmSync(p.path('data/bad'), { force: true });
      EDITS[kind](p, `mended${step}`, at, graph);
    }
    t.op(reusedElsewhere, '>', 5);
  });
