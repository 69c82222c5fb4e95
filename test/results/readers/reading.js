// Reads reports in this process, through the decoder and the readers that the commands use.
import { fullName } from '../../../src/core/model/names.ts';
import { reportReader } from '../../../src/results/readers/any-report.ts';
import { Decoder } from '../../../src/results/readers/decoder.ts';
import { InputError } from '../../../src/results/readers/reader.ts';

/** `error` is the message for an input that could not be read to its end. */
export function read(content, chunkSize = 65536) {
  const bytes = Buffer.from(content);
  const events = [];
  const reader = reportReader('in', { run() {}, event: (event) => events.push(event) });
  const decoder = new Decoder();
  let error;
  try {
    for (let at = 0; at < bytes.length; at += chunkSize) {
      reader.write(decoder.write(bytes.subarray(at, at + chunkSize)));
    }
    reader.write(decoder.end());
    reader.end();
  } catch (thrown) {
    if (!(thrown instanceof InputError)) throw thrown;
    error = thrown.about('in');
  }
  const cases = events.filter(({ type }) => type === 'test:end');
  return { events, cases, error, lines: cases.map((each) => `${each.status} ${fullName(each)}`) };
}

export const lines = (...texts) => `${texts.join('\n')}\n`;

/** Runs `tapframe report` in a project, and adds its results and the messages of the red ones by name. */
export async function report(project, args, options) {
  const outcome = await project.results(['report', ...args], options);
  const cases = outcome.events.filter(({ type }) => type === 'test:end');
  const red = cases.filter(({ status }) => status === 'failed' || status === 'error');
  const messages = Object.fromEntries(red.map(({ name, problems }) => [name, problems?.[0].message]));
  return { ...outcome, cases, red: messages, ids: cases.map(({ id }) => id) };
}
