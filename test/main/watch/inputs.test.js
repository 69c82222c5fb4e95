// Watch mode follows what each file has read.
import { execFileSync } from 'node:child_process';
import { test } from 'tapframe';
import { until } from '../../helpers/project.js';
import { projectIn, WAYS } from '../inputs/kit.js';

/** `after(edits, names)` waits for a run whose tests have these names. */
function watch(t, p, args = []) {
  const { child, output, done } = p.start(['--watch', '--jobs=1', '--reporter=events', ...args], {
    input: null,
  });
  const runs = () =>
    output.stdout
      .split(/.*"type":"run:end".*\n/)
      .slice(0, -1)
      .map((run) =>
        [...run.matchAll(/"type":"test:end".*?"name":"(.*?)"/g)]
          .map(([, name]) => name)
          .sort()
          .join(),
      );
  const isIdle = () => output.stderr.split('q quit').length > runs().length;
  const after = async (edits, names) => {
    const earlier = runs().length;
    p.write(edits);
    await until(t, () => runs().slice(earlier).includes(names) && isIdle());
  };
  const quit = () => child.stdin.write('q') && done;
  return { after, runs, output, quit };
}

for (const name of Object.keys(WAYS))
  test(`${name}: a fixture, a listing and the configuration rerun their tests`, async (t) => {
    const p = projectIn(t, name, { '.fixtures/a.txt': 'one', 'data/a': '' });
    p.write({
      'fixture.test.js': p.testFile("fs.readFileSync('.fixtures/a.txt')"),
      'listing.test.js': p.testFile("fs.readdirSync('data').join('')"),
      'word.test.js': p.testFile('WORD'),
    });
    const { after, runs, quit } = watch(t, p);
    await after({}, 'a,first,one');
    await after({ '.fixtures/a.txt': 'two' }, 'two');
    await after({ 'data/b': '' }, 'ab');
    t.eq(runs().length, 3);
    p.write(p.way.configured('bad'));
    await until(t, () => runs().at(-1).includes('bad'));
    t.eq((await quit()).code, 1);
  });

test('a save during a run is not lost, and what a test writes starts no run', async (t) => {
  const p = projectIn(t, 'vitest', { 'Card.vue': 'one', 'count.txt': '' });
  const waits = `fs.writeFileSync('count.txt', fs.readFileSync('count.txt') + '.');
    if (text === 'slow') for (fs.writeFileSync('.waiting', ''); !fs.existsSync('.go'); ) await new Promise((done) => setTimeout(done, 20));`;
  p.write({ 'a.test.js': p.testFile('text', `import text from './Card.vue?raw'; ${waits}`) });
  const { after, quit } = watch(t, p);
  await after({}, 'one');
  p.write({ 'Card.vue': 'slow' });
  await until(t, () => p.exists('.waiting'));
  await after({ 'Card.vue': 'bad', '.go': '' }, 'bad');
  t.eq([(await quit()).code, p.read('count.txt')], [1, '...']);
});

test('a process that keeps writing a source ends the reruns, with a word', async (t) => {
  const p = projectIn(t, 'native');
  const writes = `execFileSync(process.execPath, ['-e', "fs.writeFileSync('made.js', String(Math.random()))"]); await new Promise((done) => setTimeout(done, 200));`;
  p.write({ 'a.test.js': p.testFile("'a'", `import { execFileSync } from 'node:child_process'; ${writes}`) });
  const { output, runs } = watch(t, p);
  await until(t, () => output.stderr.includes('made.js changed during 3 runs in a row'));
  t.eq(runs().length, 3);
});

test('--changed chooses the first run, and a file that has not run is found by its imports', async (t) => {
  const p = projectIn(t, 'native', { '.gitignore': 'node_modules' });
  for (const name of ['a', 'b', 'c'])
    p.write({
      [`${name}.js`]: `export default '${name}';`,
      [`${name}.test.js`]: p.testFile('value', `import value from './${name}.js';`),
    });
  const git =
    'git init -q && git add . && git -c user.name=Test -c user.email=test@example.com -c commit.gpgsign=false commit -qm Start';
  execFileSync('sh', ['-c', git], { cwd: p.root });
  p.write({ 'a.js': "export default 'a2';" });
  const { after, runs } = watch(t, p, ['--changed']);
  await after({}, 'a2');
  await after({ 'b.js': "export default 'b2';" }, 'b2');
  await after({ 'a.js': "export default 'a';" }, 'a');
  t.eq(runs(), ['a2', 'b2', 'a']);
});
