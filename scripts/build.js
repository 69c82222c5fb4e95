// Bundles the entry points. One file loads much faster than many, and CommonJS starts faster than ESM.
// package.json runs this as `prepublish`, which `npm ci` and an install from git run, and as `prepack`.
// `prepare` would cover both, but npm warns about it when the tarball is installed.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'rolldown';

const read = (path) => readFileSync(path, 'utf8');
const digest = (texts) => createHash('sha256').update(texts.join('\0')).digest('hex').slice(0, 16);

/** Nearly every run needs these, so the command line has them inside its bundles and its code cache. */
const INLINED = /^(ci-info|tinyglobby|get-tsconfig|picocolors|unbash|xmlbuilder2\/lib\/.*)$/;
const inlinedFiles = new Set();

const inlinePackages = {
  name: 'inline-packages',
  transform(code, id) {
    if (id.includes('node_modules')) return void inlinedFiles.add(id.replaceAll('\\', '/'));
    const call = /(loadPackage(?:<[^(]*(?:\('[^']*'\))?>)?\('([^']+)')\)/g;
    return code.replace(call, (whole, start, name) =>
      INLINED.test(name) ? `${start}, () => require('${name}'))` : whole,
    );
  },
};

/** The shape that src/core/util/launch.ts runs: one function, in ASCII, that is handed a way to import. */
const forLauncher = {
  name: 'for-launcher',
  generateBundle(_options, chunks) {
    for (const chunk of Object.values(chunks)) {
      const body = chunk.code
        .replaceAll('await import(', 'await importModule(')
        .replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
      chunk.code = `(function (exports, require, __filename, __dirname, importModule) {'use strict';${body}\n})`;
    }
  },
};

function bundle(input, file, id, plugins = []) {
  const format = file.endsWith('.cjs') ? 'cjs' : 'esm';
  return build({
    input,
    plugins,
    platform: 'node',
    external: ['ast-v8-to-istanbul'],
    transform: { target: 'node20.19', define: { BUILD_ID: JSON.stringify(id) } },
    output: { file, format, codeSplitting: false, comments: false, dynamicImportInCjs: true },
  });
}

function writeLicences() {
  const folders = new Set([...inlinedFiles].map((id) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(id)[0]));
  const notices = [...folders].sort().map((folder) => {
    const { name, version } = JSON.parse(read(join(folder, 'package.json')));
    const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
    return `## ${name} ${version}\n\n${read(join(folder, licence)).trim()}\n`;
  });
  writeFileSync('dist/LICENCES.md', `# Packages inside these bundles\n\n${notices.join('\n')}`);
}

rmSync('dist', { recursive: true, force: true });

// Each id changes with anything that could change what its cache holds.
const sources = readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
const sourceId = digest([read('package.json'), ...sources.sort().map((name) => read(join('src', name)))]);
await bundle('src/index.ts', 'dist/index.js', sourceId);
for (const [name, folder] of Object.entries({ cli: 'src/main/cli', worker: 'src/worker' })) {
  const file = `dist/${name}.bundle.cjs`;
  await bundle(`${folder}/main.ts`, file, sourceId, [inlinePackages, forLauncher]);
  await bundle(`${folder}/bin.ts`, `dist/${name}.cjs`, digest([read(file)]));
}
await bundle('src/adapters/vitest/server/main.ts', 'dist/vite-server.js', sourceId);
await bundle('src/adapters/delegated.ts', 'dist/delegated.cjs', sourceId);
for (const runner of ['jest', 'mocha', 'node-test', 'vitest']) {
  const file = `dist/${runner}-reporter.${runner === 'vitest' ? 'mjs' : 'cjs'}`;
  await bundle(`src/adapters/${runner}/delegated/reporter.ts`, file, sourceId);
}
writeLicences();

if (!process.argv.includes('--no-types')) {
  const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));
  execFileSync(process.execPath, [join(typescript, 'bin/tsc'), '--emitDeclarationOnly'], {
    stdio: 'inherit',
  });
}
