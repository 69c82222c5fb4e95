import { execFileSync } from 'node:child_process';
import { project } from '../../helpers/project.js';

const IDENTITY = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];

/** A test file with one test, after `code`. */
export const testFile = (code = '', body = '') =>
  `import { test } from 'tapframe';\n${code}\ntest('t', async (t) => { ${body} });\n`;

/** A project whose files are committed on `main`. */
export function repository(t, files) {
  const p = project(t, { '.gitignore': 'node_modules\ndist\n', ...files });
  p.git = (...args) => execFileSync('git', [...IDENTITY, ...args], { cwd: p.root, stdio: 'pipe' });
  p.commit = () => {
    p.git('add', '--all');
    p.git('commit', '--quiet', '--message=A change');
  };
  p.touch = (name) => p.write({ [name]: `${p.read(name)}\n` });
  p.reset = () => {
    p.git('reset', '--quiet', '--hard');
    p.git('clean', '--quiet', '--force', '-d');
  };
  /** The first event of a run, with the names of its files, sorted and without `.test.ts` and the like. */
  p.selection = async (args = ['--changed'], options) => {
    const { stdout, stderr } = await p.run([...args, '--reporter=events'], options);
    t.match(stdout, 'run:start', stderr);
    const start = JSON.parse(stdout.slice(0, stdout.indexOf('\n')));
    return { ...start, names: start.files.map((file) => file.replace(/\.test\.\w+$/, '')).sort() };
  };
  /** Changes each file by itself, and compares what is selected. */
  p.expectSelections = async (expected, args, options) => {
    for (const [name, names] of Object.entries(expected)) {
      p.touch(name);
      t.soft.eq((await p.selection(args, options)).names, names, 'after a change to %s', name);
      p.reset();
    }
  };
  p.git('init', '--quiet', '--initial-branch=main');
  p.commit();
  return p;
}
