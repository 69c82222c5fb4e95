import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eachMapping, originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import { transformSync } from 'oxc-transform';
import { test } from 'tapframe';
import { PositionMap } from '../../../src/runtime/loader/positions/position-map.ts';
import { repository } from '../../helpers/project.js';

test('agrees with trace-mapping on every segment of a real file, in any order', (t) => {
  const source = readFileSync(join(repository, 'src/results/assembler/assembler.ts'), 'utf8');
  const { map } = transformSync('assembler.ts', source, { sourcemap: true });
  const reference = new TraceMap(map);
  const places = [];
  eachMapping(reference, ({ generatedLine: line, generatedColumn: column }) => {
    places.push({ line, column }, { line, column: column + 1 });
  });
  t.op(places.length, '>', 1000);
  for (const order of [places, places.toReversed()]) {
    // An empty second pass moves nothing, and makes it count as TypeScript.
    const ours = new PositionMap([map.mappings, ''], source);
    for (const place of order) {
      const { line, column } = originalPositionFor(reference, place);
      t.eq(ours.original(place.line, place.column + 1), { line, column: column + 1 });
    }
  }
});
