import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { test } from 'tapframe';
import { flagName, OPTIONS } from '../../../src/main/config/options.ts';
import { project, repository } from '../../helpers/project.js';

const FILES = { 'a.test.js': "import { test } from 'tapframe'; test('x', () => {});", 'notes.txt': '' };
const read = (path) => readFileSync(join(repository, path), 'utf8');
const config = (text) => ({ 'tapframe.config.json': text });

for (const [args, message, files] of [
  [['a.test.js', 'absent.js'], 'absent.js: there is no such file'],
  [['a.test.js', 'absent/*.js'], 'absent/*.js: this pattern matches no test file'],
  [['notes.txt'], '--exec'],
  [['reprot'], 'did you mean "tapframe report"'],
  [['--retrys', '2'], 'Did you mean --retries?'],
  [['--require', 'x'], 'Did you mean --import?'],
  [['--runInBand'], 'Did you mean --jobs 1?'],
  [['--ci'], 'Set the variable CI=true instead.'],
  [['--json'], 'It belongs to "tapframe list"'],
  [['--bail=1'], '--bail takes no value'],
  [['--jobs'], 'Write --jobs N'],
  [['--jobs=0'], 'a whole number, 1 or more'],
  [['--timeout=5s'], '--timeout cannot be "5s"'],
  [['--isolate=threads'], 'one of modules, process, none'],
  [['--grep=('], 'Put a backslash'],
  [['--shard=0/2'], 'I from 1 to N'],
  [['--import=absent.js'], '--import absent.js: there is no such file or package'],
  [['--exec=perl'], 'has no files to run'],
  [['--reporter=junt'], 'Did you mean junit?'],
  [['--reporter=tap', '--reporter=junit'], 'would both write to stdout'],
  [['--reporter=tap=x', '--reporter=junit=./x'], 'would both write to ./x'],
  [['--reporter=junit=a.test.js'], 'would overwrite a source file'],
  [['--reporter=./absent.js'], 'Cannot load the reporter ./absent.js'],
  [['--reporter=./mine.js'], 'is not a reporter', { 'mine.js': 'export default 1;' }],
  [['merge', 'a.xml'], 'merge has no file to write'],
  [
    [],
    'tapframe.config.json:2: "timout" is not a setting.\nDid you mean "timeout"?',
    config('{\n"timout": 1}'),
  ],
  [[], 'tapframe.config.json:3: this is not valid JSON', config('{\n"bail": true\n"jobs": 1}')],
  [[], '"jobs" cannot be "2"', config('{ "jobs": "2" }')],
  [[], 'not an object', config('[]')],
  [[], 'package.json:1: "bale"', { 'package.json': '{ "tapframe": { "bale": true } }' }],
  [[], 'Keep one of them', { ...config('{}'), 'package.json': '{ "tapframe": {} }' }],
]) {
  test(`refuses: ${message}`, async (t) => {
    const { code, stdout, stderr } = await project(t, { ...FILES, ...files }).run(args);
    t.eq([code, stdout], [2, '']);
    t.match(stderr, message);
    t.assertFalse(/\n +at /.test(stderr), stderr);
  });
}

test('the configuration may have a BOM, comments, trailing commas or UTF-16', {
  params: ['utf8', 'utf16le'],
}, async (t) => {
  const text = '\ufeff{\r\n  // for CI\r\n  "reporter": ["tap13",],\r\n}';
  const p = project(t, { ...FILES, ...config(Buffer.from(text, t.params)) });
  t.match((await p.run()).stdout, /^TAP version 13/);
});

test('text keeps stdout when only files are named, and folders are made', async (t) => {
  const p = project(t, FILES);
  t.match((await p.run(['--reporter=junit=out/deep/junit.xml'])).stdout, 'PASS');
  t.match(p.read('out/deep/junit.xml'), '<testcase name="x"');
});

test("a reporter module is given the file's writer", async (t) => {
  const mine =
    'export default async (events, write) => { for await (const { type } of events) write(type[0]); };';
  const p = project(t, { ...FILES, 'mine.mjs': mine });
  t.eq((await p.run(['--reporter=./mine.mjs'])).stdout, 'rffttfr');
  await p.run(['--reporter=./mine.mjs=out.txt']);
  t.eq(p.read('out.txt'), 'rffttfr');
});

test('--version and --help', async (t) => {
  const p = project(t);
  t.eq((await p.run(['--version'])).stdout.trim(), JSON.parse(read('package.json')).version);
  for (const command of ['run', 'list', 'report', 'merge']) {
    const { stdout } = await p.run([command, '--help']);
    t.op(Math.max(...stdout.split('\n').map((line) => line.length)), '<=', 80);
    for (const [key, { commands }] of Object.entries(OPTIONS)) {
      t.eq(new RegExp(`^  (-., )?--${flagName(key)}\\s`, 'm').test(stdout), commands.includes(command), key);
    }
  }
});

test('the schema and the manual have every setting', (t) => {
  const schema = JSON.parse(read('schemas/config.schema.json'));
  const settings = Object.entries(OPTIONS).filter(([, option]) => !option.flagOnly);
  t.eq(Object.keys(schema.properties), ['$schema', ...settings.map(([key]) => key)]);
  for (const [key, { help }] of settings)
    t.eq(schema.properties[key].description, help, 'run npm run schema');
  const valid = new Ajv({ allowUnionTypes: true }).compile(schema);
  t.assert(
    valid({ ...JSON.parse(read('tapframe.config.json')), programs: [{ include: 't/*.t', command: 'perl' }] }),
  );
  for (const bad of [{ timout: 1 }, { jobs: 0 }, { isolate: 'threads' }, { programs: [{}] }])
    t.assertFalse(valid(bad));
  const manual = read('docs/reference/command-line.md');
  for (const [key, { commands }] of Object.entries(OPTIONS)) {
    t.soft.match(manual, commands.length > 0 ? `--${flagName(key)}` : `\`${key}\``);
  }
});
