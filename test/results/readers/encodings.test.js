import { describe, test } from 'tapframe';
import { lines, read } from './reading.js';

const result = {
  id: 'f > café €',
  file: 'f',
  suite: [],
  name: 'café €',
  status: 'failed',
  time: 1,
  duration: 0,
};
const REPORTS = {
  TAP: lines('1..1', 'not ok 1 - café €', '  ---', '  message: no', '  ...'),
  JUnit: lines(
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<testsuite name="f"><testcase name="café €"><failure>a',
    'b</failure></testcase></testsuite>',
  ),
  'an event log': lines(
    ...[
      { type: 'run:start', version: 1, time: 1, files: [], policy: {} },
      { type: 'test:end', ...result },
      { type: 'run:end', duration: 0, ok: false, counts: { total: 1 } },
    ].map((event) => JSON.stringify(event)),
  ),
};

const windows1252 = (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1');
const FORMS = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'big-endian UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le'),
  'UTF-8 that claims to be UTF-16': (text) => text.replace('UTF-8', 'utf-16'),
  'Windows-1252': (text) => windows1252(text.replace('UTF-8', 'windows-1252')),
  'Latin-1 as Windows writes it': (text) => windows1252(text.replace('UTF-8', 'ISO-8859-1')),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'no last line break': (text) => text.trimEnd(),
  'an npm banner': (text) => `\n> shop@1.0.0 test\n> run-tests\n\n${text}`,
  'a progress bar': (text) => `10%\r50%\r\x1b[K${text}`,
  colour: (text) => text.replace(/.+/g, '\x1b[31m$&\x1b[0m'),
};

// A banner is kept as output, which is the one thing that may differ.
const essence = ({ cases, error }) => ({ cases: cases.map(({ output: _, ...rest }) => rest), error });

for (const [format, text] of Object.entries(REPORTS)) {
  describe(`${format} reads the same with`, () => {
    for (const [name, form] of Object.entries(FORMS)) {
      test(name, (t) => {
        t.eq(read(text).lines, ['failed café €']);
        for (const chunkSize of [1, 7, 65536]) {
          t.eq(essence(read(form(text), chunkSize)), essence(read(text)), 'in chunks of %d', chunkSize);
        }
      });
    }
  });
}
